import type { Adapter } from '@clio/core/adapter'
import { sqliteDialect } from '@clio/sqlite/dialect'
import type { Database } from 'sql.js'
import { sqlJsDriver } from './driver.js'

/** Clio on a sql.js database, in a browser or on a server. The database stays yours: `db.close()` leaves it open. */
export function sqlJs({ database }: { database: Database }): Adapter {
  return { dialect: sqliteDialect, driver: sqlJsDriver(database) }
}
