import { Clio, sql } from '@clio/core'
import { mysql } from '@clio/mysql'
import { postgres } from '@clio/postgres'
import { afterAll, beforeAll, describe, onTestFinished } from 'vitest'
import * as mysqlServers from '../servers/mysql.mjs'
import * as postgresServers from '../servers/postgres.mjs'
import { createCounter, schema } from './counter'

const ENGINES = [
  {
    name: 'postgres',
    adapter: postgres,
    servers: postgresServers,
    givenUrl: process.env.CLIO_POSTGRES_URL,
    installed: postgresServers.findPostgres(),
    start: postgresServers.startPostgres,
    ownId: sql`select pg_backend_pid() as id`,
    terminate: (id) => `select pg_terminate_backend(${Number(id)}, 10000)`,
  },
  {
    name: 'mysql',
    adapter: mysql,
    servers: mysqlServers,
    givenUrl: process.env.CLIO_MYSQL_URL,
    installed: mysqlServers.findMysql(),
    start: mysqlServers.startMysql,
    ownId: sql`select connection_id() as id`,
    terminate: (id) => `kill connection ${Number(id)}`,
  },
]

/** Runs `define` for each engine that has a server. `open()` gives a test its own database, holding a counter at 0. */
export function describeServerEngines(define) {
  for (const engine of ENGINES) {
    describe.skipIf(!engine.givenUrl && !engine.installed)(engine.name, () => {
      let server: { url: string; stop?(): Promise<void> }
      beforeAll(async () => {
        server = engine.givenUrl ? { url: engine.givenUrl } : await engine.start()
      })
      afterAll(() => server?.stop?.())

      async function createDatabase() {
        const { url, drop } = await engine.servers.createScratchDatabase(server.url)
        return { url, drop, adapter: (options) => engine.adapter({ url, ...options }) }
      }

      async function open() {
        const { url, drop } = await createDatabase()
        onTestFinished(drop)
        const connect = (adapterOptions, options = {}) => {
          const db = new Clio({ schema, adapter: engine.adapter(adapterOptions), ...options })
          onTestFinished(() => db.close())
          return db
        }
        const direct = connect({ url })
        await createCounter(direct)
        return { url, direct, connect }
      }
      define(engine, open, createDatabase)
    })
  }
}
