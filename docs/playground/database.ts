import { Clio } from '@clio/core'
import { sqlJs } from 'clio-sql-js'
import initSqlJs from 'sql.js'
import wasmUrl from 'sql.js/dist/sql-wasm-browser.wasm?url'
import { schema, seed } from './menu'

const DAY = 86_400_000

/** A new database in this tab's memory, with the menu in it. */
export async function openDatabase(onStatement: (sql: string) => void): Promise<{ db: Clio; close(): void }> {
  // #region open
  const SQL = await initSqlJs({ locateFile: () => wasmUrl })
  const database = new SQL.Database()
  const adapter = sqlJs({ database })
  // #endregion open
  let daysBack = 0
  const db = new Clio({
    schema,
    adapter,
    clock: () => new Date(Date.now() - daysBack * DAY),
    onQuery: ({ sql }) => onStatement(sql),
  })
  await db.createTables()
  await seed(db, (days) => (daysBack = days))
  return { db, close: () => database.close() }
}
