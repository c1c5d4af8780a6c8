/**
 * Clio on SQLite, through the `node:sqlite` of Node.js 22.16 and later. It does not load sqlite3.
 *
 * @module @clio/sqlite/node
 */
import type { Adapter } from '@clio/core/adapter'
import { sqliteDialect } from './dialect.js'
import { SqliteDriver, type SqliteOptions } from './driver.js'
import { nodeSqliteOpener } from './node-handle.js'

export type { SqliteOptions }

/**
 * The adapter for the SQLite that is built into Node.js. It puts the file in write-ahead-log mode. Statements run on
 * the calling thread, so a slow one holds up the process.
 *
 * @example
 * new Clio({ schema, adapter: sqlite({ filename: 'shop.db' }) })
 */
export function sqlite(options: SqliteOptions): Adapter {
  return { dialect: sqliteDialect, driver: new SqliteDriver(options, nodeSqliteOpener()) }
}
