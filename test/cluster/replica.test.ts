import { sql } from '@clio/core'
import { postgres } from '@clio/postgres'
import { afterAll, expect, test } from 'vitest'
import { Harness } from '../../packages/adapter-tests/src/harness'
import { Article, Note, openSite, rename } from '../../packages/adapter-tests/src/suites/concurrency/site'
import { createScratchDatabase, query, startPostgres } from '../servers/postgres.mjs'
import { onPort, startReplica, until } from './servers.mjs'

// Durable, because only flushed commits are streamed.
const primary = await startPostgres({ durable: true })
afterAll(primary.stop)
const replica = await startReplica(primary)
afterAll(replica.stop)

async function caughtUp() {
  const [{ lsn }] = await query(primary.url, 'select pg_current_wal_flush_lsn() as lsn')
  await until(async () => (await query(replica.url, 'select pg_last_wal_replay_lsn() >= $1 as done', [lsn]))[0].done)
}

async function open(options = {}) {
  const { url, drop } = await createScratchDatabase(primary.url)
  const harness = new Harness({ name: 'primary', createDatabase: () => ({ adapter: () => postgres({ url }), drop }) })
  const db = await openSite(harness, { replicas: [postgres({ url: onPort(url, replica.port) })], ...options })
  await caughtUp()
  return db
}

const onReplica = async (session) => (await session.execute(sql`select pg_is_in_recovery() as yes`)).rows[0].yes

async function names(session) {
  const [article] = await session.query(Article).published.where({ code: 1 }).trees({ notes: true })
  return [article.name, article.notes[0].name]
}

const republish = (db, name) =>
  db.transaction(async (session) => {
    const draft = await rename(session, Article, 1, name)
    await rename(session, Note, 1, name)
    await draft.publish()
  })

test.each(['read committed', 'serializable'])(
  'reads go to the replica, writes to the primary (%s)',
  async (isolation) => {
    const db = await open({ isolation })
    expect(await db.read(onReplica)).toBe(true)
    expect(await db.read(onReplica, { primary: true })).toBe(false)
    expect(await db.transaction(onReplica)).toBe(false)
    expect(await db.read(names)).toEqual(['first', 'first'])
  },
)

test('a replica that lags shows the old tree whole, and the primary the new', async () => {
  const db = await open()
  await query(replica.url, 'select pg_wal_replay_pause()')
  await until(
    async () => (await query(replica.url, 'select pg_get_wal_replay_pause_state() as state'))[0].state === 'paused',
  )
  try {
    await republish(db, 'second')
    expect(await db.read(names)).toEqual(['first', 'first'])
    expect(await db.read(names, { primary: true })).toEqual(['second', 'second'])
  } finally {
    await query(replica.url, 'select pg_wal_replay_resume()')
  }
  await caughtUp()
  expect(await db.read(names)).toEqual(['second', 'second'])
})

test('a publish replayed in the middle of a read does not tear it', async () => {
  const db = await open()
  await db.read(async (session) => {
    const article = await session.query(Article).published.byCode(1)
    await republish(db, 'second')
    await caughtUp()
    expect(await db.read(names)).toEqual(['second', 'second'])
    expect((await article.notes.published.one()).name).toBe('first')
    expect(await names(session)).toEqual(['first', 'first'])
  })
})

test('reads fall back on the primary while the replica is down, and return to it', async () => {
  const db = await open()
  await db.read(names)
  await replica.kill()
  try {
    await republish(db, 'second')
    expect(await db.read(names)).toEqual(['second', 'second'])
    expect(await db.read(onReplica)).toBe(false)
  } finally {
    await replica.restart()
  }
  await caughtUp()
  await until(() => db.read(onReplica))
  expect(await db.read(names)).toEqual(['second', 'second'])
})
