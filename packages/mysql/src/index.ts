/**
 * Clio on MySQL and MariaDB, through mysql2.
 *
 * @module @clio/mysql
 */
import type { Adapter, PoolOptions } from '@clio/core/adapter'
import type { Pool } from 'mysql2'
import type { Pool as PromisePool } from 'mysql2/promise'
import { dialect } from './dialect.js'
import { MysqlDriver } from './driver.js'

/** What a table takes under `mysql`. */
export interface MysqlTableOptions {
  /** The storage engine, which must have transactions and row locks. Default: `InnoDB`. */
  engine?: string
  /** The character set. Default: `utf8mb4`. */
  charset?: string
  /** The collation. Default: the binary one with no padding, under which equality is exact. */
  collation?: string
  /** How many characters of a text too long for an index go into it. Default: 191. */
  indexPrefixLength?: number
}

declare module '@clio/core' {
  interface EngineOptions {
    /** Options for MySQL and MariaDB. */
    mysql?: MysqlTableOptions
  }
}

/**
 * The adapter for MySQL and MariaDB. Beside the pool it opens one connection, for sequences.
 *
 * @example
 * new Clio({ schema, adapter: mysql({ url: 'mysql://root@localhost/shop' }) })
 */
export function mysql(options: PoolOptions<Pool | PromisePool>): Adapter {
  return { dialect, driver: new MysqlDriver(options) }
}
