import { testAdapter } from '@clio/adapter-tests'
import { Clio, ConnectionError, Schema, sql } from '@clio/core'
import { sqlite } from '@clio/sqlite/node'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createDatabase } from './database'

// Shows that this entry point does without it. The other entry point, which ./database imports, gets an empty module.
vi.mock('sqlite3', () => ({ default: {} }))

function open() {
  const db = new Clio({ schema: new Schema(), adapter: sqlite({ filename: ':memory:' }) })
  onTestFinished(() => db.close())
  return db
}

if (process.getBuiltinModule('node:sqlite')) {
  testAdapter({
    name: 'node:sqlite',
    lacks: ['rowLocks'],
    async createDatabase() {
      const { filename, drop } = await createDatabase()
      return { adapter: () => sqlite({ filename }), drop }
    },
  })

  describe('the driver on node:sqlite', () => {
    test('reads an integer as a number while that is safe, and then as a bigint', async () => {
      const { rows } = await open().read((session) =>
        session.execute(sql`SELECT 9007199254740991 AS safe, 9007199254740993 AS big, -9223372036854775807 AS low`),
      )
      expect(rows).toEqual([{ safe: 2 ** 53 - 1, big: 2n ** 53n + 1n, low: 1n - 2n ** 63n }])
    })

    test('binds an integer as one, and no bytes as an empty blob', async () => {
      const { rows } = await open().read((session) =>
        session.execute(sql`SELECT typeof(${3}) AS a, typeof(${0.5}) AS b, typeof(${new Uint8Array()}) AS c`),
      )
      expect(rows).toEqual([{ a: 'integer', b: 'real', c: 'blob' }])
    })

    test('lets timers fire during a loop of statements', async () => {
      await open().read(async (session) => {
        let fired = false
        setTimeout(() => {
          fired = true
        })
        for (let i = 0; i < 100_000 && !fired; i++) await session.execute(sql`SELECT 1`)
        expect(fired).toBe(true)
      })
    })

    test('sees a column that was added since the same statement last ran', async () => {
      await open().transaction(async (session) => {
        await session.execute(sql`CREATE TABLE note AS SELECT 1 AS a`)
        await session.execute(sql`SELECT * FROM note`)
        await session.execute(sql`ALTER TABLE note ADD b DEFAULT 2`)
        expect((await session.execute(sql`SELECT * FROM note`)).rows).toEqual([{ a: 1, b: 2 }])
      })
    })
  })
} else {
  test('says what it needs on a Node.js without node:sqlite', () => {
    expect(open).toThrow(ConnectionError)
    expect(open).toThrow(/needs Node.js 22.16 or later/)
  })
  test.skip('node:sqlite [skipped: this Node.js has none; run pnpm test:node]')
}
