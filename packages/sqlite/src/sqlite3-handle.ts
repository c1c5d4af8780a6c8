import type { Result } from '@clio/core/adapter'
import sqlite3 from 'sqlite3'
import type { Handle } from './driver.js'

const MOST_PREPARED = 200
const LONGEST_KEPT_STATEMENT = 4_000
const PLAIN_WRITE = /^\s*(INSERT|UPDATE|DELETE|REPLACE)\b/i
const RETURNING = /\bRETURNING\b(?!")/i

const finalize = (statement: sqlite3.Statement): Promise<unknown> =>
  new Promise((resolve) => statement.finalize(resolve))

function toParameter(value: unknown): unknown {
  // The driver would bind a bigint as NULL, and takes bytes only as a Buffer.
  if (typeof value === 'bigint') return String(value)
  return value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.length) : value
}

class Sqlite3Handle implements Handle {
  private readonly database: sqlite3.Database
  private readonly prepared = new Map<string, sqlite3.Statement>()
  private longStatement: string | undefined

  constructor(database: sqlite3.Database) {
    this.database = database
  }

  async query(text: string, parameters: readonly unknown[]): Promise<Result> {
    const statement = this.prepared.get(text) ?? (await this.prepare(text))
    this.prepared.delete(text)
    let keep = false
    try {
      const result = await run(statement, PLAIN_WRITE.test(text) && !RETURNING.test(text), parameters.map(toParameter))
      // Some pragmas act when they are prepared.
      keep = !/^\s*PRAGMA/i.test(text)
      return result
    } finally {
      if (keep) this.prepared.set(text, statement)
      else await finalize(statement)
      // A long statement is a batch of rows. It is kept for the next batch, and no longer.
      if (this.longStatement !== text) await this.forget(this.longStatement)
      this.longStatement = text.length > LONGEST_KEPT_STATEMENT ? text : undefined
      if (this.prepared.size > MOST_PREPARED) await this.forget(this.prepared.keys().next().value)
    }
  }

  private async forget(text: string | undefined): Promise<void> {
    const statement = text === undefined ? undefined : this.prepared.get(text)
    if (statement && this.prepared.delete(text as string)) await finalize(statement)
  }

  private prepare(text: string): Promise<sqlite3.Statement> {
    return new Promise((resolve, reject) => {
      const statement = this.database.prepare(text, (error) => (error ? reject(error) : resolve(statement)))
    })
  }

  async close(): Promise<void> {
    await Promise.all([...this.prepared.values()].map(finalize))
    await new Promise<void>((resolve, reject) => this.database.close((error) => (error ? reject(error) : resolve())))
  }
}

/** `run` counts the changed rows, but stops at the first row that is returned. `all` does the opposite. */
function run(statement: sqlite3.Statement, counts: boolean, parameters: unknown[]): Promise<Result> {
  return new Promise((resolve, reject) => {
    if (counts) {
      statement.run(parameters, function (error) {
        if (error) reject(error)
        else resolve({ columns: [], rows: [], count: this.changes })
      })
      return
    }
    statement.all<Record<string, unknown>>(parameters, (error, rows) => {
      if (error) reject(error)
      else resolve({ columns: Object.keys(rows[0] ?? {}), rows: rows.map(Object.values), count: rows.length })
    })
  })
}

export function openSqlite3(filename: string): Promise<Handle> {
  return new Promise((resolve, reject) => {
    const database = new sqlite3.Database(filename, (error) =>
      error ? reject(error) : resolve(new Sqlite3Handle(database)),
    )
  })
}
