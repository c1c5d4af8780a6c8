import type { Result } from '@clio/core/adapter'
import type { Database, SqlValue } from 'sql.js'

const WRITE = /^\s*(INSERT|UPDATE|DELETE|REPLACE)\b/i

export function query(database: Database, text: string, parameters: readonly unknown[]): Result {
  const statement = database.prepare(text)
  try {
    statement.bind(parameters as SqlValue[])
    const rows: unknown[][] = []
    while (statement.step()) rows.push(statement.get())
    // After any other statement, getRowsModified() still counts the write before it.
    const count = WRITE.test(text) ? database.getRowsModified() : rows.length
    return { columns: statement.getColumnNames(), rows, count }
  } finally {
    statement.free()
  }
}
