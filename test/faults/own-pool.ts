import { createRequire } from 'node:module'
import { ConnectionError, sql } from '@clio/core'
import { expect, onTestFinished, test } from 'vitest'
import { increment, liveValue } from './counter'
import { startProxy } from './proxy'

const driverOf = (name, module) => createRequire(new URL(`../../packages/${name}/`, import.meta.url))(module)
const listenersOf = (emitter) => emitter.eventNames().map((name) => [name, emitter.listenerCount(name)])

/** Pools of one connection, and everything about them that their owner could see change. */
const POOLS = {
  postgres: {
    create: (url) => new (driverOf('postgres', 'pg').Pool)({ connectionString: url, max: 1 }),
    async describe(pool) {
      const client = await pool.connect()
      const sample =
        "select pg_backend_pid(), 1::int8 as n, date '2020-01-02' as d, now() = statement_timestamp() as idle"
      const results = [await client.query(sample), await client.query('select name, setting from pg_settings')]
      const listeners = listenersOf(client)
      client.release()
      return [listeners, ...results.map(({ rows }) => rows)]
    },
  },
  mysql: {
    create: (url) => driverOf('mysql', 'mysql2/promise').createPool({ uri: url, connectionLimit: 1 }),
    async describe(pool) {
      const client = await pool.getConnection()
      const [sample] = await client.query("select connection_id(), cast(1 as signed) as n, date '2020-01-02' as d")
      const [settings] = await client.query(
        "show session variables where variable_name regexp 'mode|timeout|isolation|read_only|zone|commit|in_trans|charac|colla|checks|max_'",
      )
      const listeners = listenersOf(client.connection)
      client.release()
      return [listeners, sample, settings]
    },
  },
}

export function ownPoolTests(engine, open) {
  const { create, describe } = POOLS[engine.name]

  test("a user's own pool is left as it was, and open", async () => {
    const { url, connect } = await open()
    const pool = create(url)
    onTestFinished(() => pool.end())
    const before = await describe(pool)

    const db = connect({ pool })
    const uses = [
      () => db.createTables(),
      () => db.transaction(increment, { isolation: 'serializable', lockTimeout: 3000 }),
      () => liveValue(db),
      () => expect(db.transaction((session) => session.execute(sql`select * from no_such_table`))).rejects.toThrow(),
      () => db.close(),
    ]
    for (const use of uses) {
      await use()
      expect(await describe(pool)).toEqual(before)
    }
  })

  test("a connection from a user's own pool is lost without a crash or a leak", async () => {
    const { url, connect } = await open()
    const proxy = await startProxy(url)
    const pool = create(proxy.url)
    onTestFinished(() => pool.end())
    const db = connect({ pool })
    const losing = db.transaction(async (session) => {
      await increment(session)
      proxy.cutAll()
      await increment(session)
    })
    await expect(losing).rejects.toThrow(ConnectionError)
    expect(await liveValue(db)).toBe(0)
    proxy.cutAll()
    expect(await liveValue(db)).toBe(0)
  })
}
