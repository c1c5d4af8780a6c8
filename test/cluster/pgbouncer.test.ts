import { testAdapter } from '@clio/adapter-tests'
import { Clio } from '@clio/core'
import { postgres } from '@clio/postgres'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { createCounter, increment, liveValue, schema } from '../faults/counter'
import { createScratchDatabase, query, startPostgres } from '../servers/postgres.mjs'
import { onPort, startPgBouncer } from './servers.mjs'

const backend = await startPostgres()
afterAll(backend.stop)
const bouncer = await startPgBouncer(backend)
afterAll(bouncer.stop)

/** Emptied databases are used again, along with the server connections that PgBouncer keeps to them. */
const free = []

async function createDatabase() {
  const url = free.pop() ?? onPort((await createScratchDatabase(backend.url)).url, bouncer.port)
  async function drop() {
    await query(url, 'drop schema public cascade; create schema public')
    free.push(url)
  }
  return { url, drop, adapter: (options = {}) => postgres({ url, ...options }) }
}

test('a server connection keeps no setting, lock or prepared statement for its next client', async () => {
  const { url, adapter, drop } = await createDatabase()
  const db = new Clio({ schema, adapter: adapter({ poolSize: 1 }), isolation: 'serializable', lockTimeout: 1234 })
  onTestFinished(() => db.close().finally(drop))
  await createCounter(db)
  await db.transaction(increment)
  expect(await liveValue(db)).toBe(1)

  const leftovers = `select name from pg_settings where source = 'session' and name <> 'application_name'
    union all select name from pg_prepared_statements
    union all select locktype from pg_locks where locktype = 'advisory'`
  const backends = await query(url, 'select pid from pg_stat_activity where datname = current_database()')
  for (const _ of backends) expect(await query(url, leftovers)).toEqual([])
})

testAdapter({ name: 'postgres through PgBouncer', createDatabase })
