/**
 * Clio on SQLite, through sqlite3.
 *
 * @module @clio/sqlite
 */
import type { Adapter } from '@clio/core/adapter'
import { sqliteDialect } from './dialect.js'
import { SqliteDriver, type SqliteOptions } from './driver.js'
import { openSqlite3 } from './sqlite3-handle.js'

export type { SqliteOptions }

/**
 * The adapter for SQLite. It puts the file in write-ahead-log mode.
 *
 * @example
 * new Clio({ schema, adapter: sqlite({ filename: 'shop.db' }) })
 */
export function sqlite(options: SqliteOptions): Adapter {
  return { dialect: sqliteDialect, driver: new SqliteDriver(options, openSqlite3) }
}
