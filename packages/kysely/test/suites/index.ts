import { Clio } from '@clio/core'
import { kysely } from '@clio/kysely'
import { afterAll, beforeAll, describe, onTestFinished } from 'vitest'
import { describeServerEngines } from '../../../../test/faults/engines'
import { createDatabase as createSqlite } from '../../../sqlite/test/database'
import { fill, JANUARY, shop, tables } from '../shop'
import { sessionSuite } from './session'
import { valueSuite } from './values'
import { viewSuite } from './views'
import { writeSuite } from './writes'

/** The tests of an engine share one database. Each works in a transaction that is rolled back. */
function defineSuites(engine: string, createDatabase) {
  const clock = { now: JANUARY }
  let database: { adapter(); drop() }
  let db: Clio
  beforeAll(async () => {
    database = await createDatabase()
    db = new Clio({ schema: shop, adapter: database.adapter(), clock: () => clock.now })
    await fill(db)
  }, 180_000)
  afterAll(async () => {
    await db?.close()
    await database?.drop()
  })
  async function begin() {
    clock.now = JANUARY
    const session = await db.begin()
    onTestFinished(() => session.rollback())
    return { session, clock, k: kysely(session, tables) }
  }
  for (const suite of [valueSuite, viewSuite, sessionSuite, writeSuite]) suite({ engine, begin, db: () => db })
}

export function testKysely() {
  describe('sqlite', () => defineSuites('sqlite', createSqlite))
  describe.skipIf(!process.getBuiltinModule('node:sqlite'))('node:sqlite', () =>
    defineSuites('sqlite', async () => {
      const { sqlite } = await import('@clio/sqlite/node')
      const { filename, drop } = await createSqlite()
      return { adapter: () => sqlite({ filename }), drop }
    }),
  )
  describeServerEngines((engine, _, createDatabase) => defineSuites(engine.name, createDatabase))
}
