/**
 * Clio on PostgreSQL, through pg.
 *
 * @module @clio/postgres
 */
import type { Adapter, PoolOptions } from '@clio/core/adapter'
import type { Pool } from 'pg'
import { dialect } from './dialect.js'
import { PostgresDriver } from './driver.js'

/** What a table takes under `postgres`. */
export interface PostgresTableOptions {
  /** The collation of its text columns. Default: `C`, which sorts by code point as the other engines do. */
  collation?: string
}

declare module '@clio/core' {
  interface EngineOptions {
    /** Options for PostgreSQL. */
    postgres?: PostgresTableOptions
  }
}

/**
 * The adapter for PostgreSQL.
 *
 * @example
 * new Clio({ schema, adapter: postgres({ url: 'postgres://localhost/shop' }) })
 */
export function postgres(options: PoolOptions<Pool>): Adapter {
  return { dialect, driver: new PostgresDriver(options) }
}
