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

interface Prepared {
  readonly statement: sqlite3.Statement
  /** Whether it is a write that returns no rows. */
  readonly counts: boolean
  lastUse: number
}

class Sqlite3Handle implements Handle {
  private readonly database: sqlite3.Database
  private readonly prepared = new Map<string, Prepared>()
  private longStatement: string | undefined
  private uses = 0

  constructor(database: sqlite3.Database) {
    this.database = database
  }

  query(text: string, parameters: readonly unknown[]): Promise<Result> {
    const known = this.prepared.get(text)
    if (!known || (this.longStatement && this.longStatement !== text)) return this.prepareAndRun(text, parameters)
    known.lastUse = ++this.uses
    return run(known, parameters).catch(async (error: unknown) => {
      // One that found the database busy would stay under way, and keep the transaction from ending.
      await this.forget(text)
      throw error
    })
  }

  private async prepareAndRun(text: string, parameters: readonly unknown[]): Promise<Result> {
    // A long statement is a batch of rows. It is kept for the next batch, and no longer.
    await this.forget(this.longStatement)
    this.longStatement = text.length > LONGEST_KEPT_STATEMENT ? text : undefined
    if (this.prepared.has(text)) return this.query(text, parameters)

    const statement = await this.prepare(text)
    const prepared = { statement, counts: PLAIN_WRITE.test(text) && !RETURNING.test(text), lastUse: ++this.uses }
    // Some pragmas act when they are prepared.
    if (/^\s*PRAGMA/i.test(text)) return run(prepared, parameters).finally(() => finalize(statement))
    this.prepared.set(text, prepared)
    if (this.prepared.size > MOST_PREPARED) {
      const [oldest] = [...this.prepared].reduce((a, b) => (b[1].lastUse < a[1].lastUse ? b : a))
      await this.forget(oldest)
    }
    return this.query(text, parameters)
  }

  private async forget(text: string | undefined): Promise<void> {
    const known = text === undefined ? undefined : this.prepared.get(text)
    if (known && this.prepared.delete(text as string)) await finalize(known.statement)
  }

  private prepare(text: string): Promise<sqlite3.Statement> {
    return new Promise((resolve, reject) => {
      const statement = this.database.prepare(text, (error) => (error ? reject(error) : resolve(statement)))
    })
  }

  async close(): Promise<void> {
    await Promise.all([...this.prepared.values()].map(({ statement }) => finalize(statement)))
    await new Promise<void>((resolve, reject) => this.database.close((error) => (error ? reject(error) : resolve())))
  }
}

/** `run` counts the changed rows, but stops at the first row that is returned. `all` does the opposite. */
function run({ statement, counts }: Prepared, values: readonly unknown[]): Promise<Result> {
  return new Promise((resolve, reject) => {
    const parameters = values.map(toParameter)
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
