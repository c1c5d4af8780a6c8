import type { Dialect, RowSource, WriteTarget } from '../adapter/dialect.js'
import { isInteger } from '../adapter/standard-sql.js'
import { chunks } from '../collections.js'
import type { Column } from '../schema/column.js'
import { type BaseTable, keyIndexName } from '../schema/table.js'
import type { ColumnType } from '../schema/types.js'
import { allOf, type Sql, sql } from '../sql/sql.js'
import { bound, encoderOf } from './columns.js'
import type { Transaction } from './transaction.js'

type Row = readonly unknown[]

export const IDS_PER_STATEMENT = 10_000
const ROWS_PER_STATEMENT = 1_000
/** Keeps a statement well below the smallest packet limit that servers ship with. */
const CHARACTERS_PER_STATEMENT = 1_000_000

function* batches(dialect: Dialect, rows: readonly Row[]): Generator<Row[]> {
  const most = Math.min(ROWS_PER_STATEMENT, Math.floor((dialect.maxParameters - 100) / (rows[0]?.length ?? 1)))
  let batch: Row[] = []
  let size = 0
  for (const row of rows) {
    let rowSize = 0
    for (const value of row) if (typeof value === 'string' || value instanceof Uint8Array) rowSize += value.length
    if (batch.length >= most || (batch.length > 0 && size + rowSize > CHARACTERS_PER_STATEMENT)) {
      yield batch
      batch = []
      size = 0
    }
    batch.push(row)
    size += rowSize
  }
  if (batch.length > 0) yield batch
}

/** Stored values as tables to join with, one for each statement. What all rows share is sent once. */
export function* rowSources(
  dialect: Dialect,
  types: readonly ColumnType[],
  rows: readonly Row[],
  keys: number,
): Generator<{ from: Sql | undefined; columns: Sql[] }> {
  if (rows.length === 0) return
  if (rows.length === 1) {
    yield { from: undefined, columns: parametersOf(dialect, types, rows[0]) }
    return
  }
  const varying = types.flatMap((_, i) => (i < keys || varies(rows, i) ? [i] : []))
  const varyingTypes = varying.map((i) => types[i])
  // Only the driver knows how to send a native value, and only as a parameter of its own.
  const size = varyingTypes.some(({ kind }) => kind === 'native') ? 1 : IDS_PER_STATEMENT
  const encoders = varyingTypes.map((type) => encoderOf(dialect, type))
  for (const part of chunks(rows, size)) {
    const constants = parametersOf(dialect, types, part[0])
    if (part.length === 1) {
      yield { from: undefined, columns: constants }
      continue
    }
    const encoded = part.map((row) => {
      const values = new Array(varying.length)
      for (let k = 0; k < varying.length; k++) values[k] = encoders[k](row[varying[k]])
      return values
    })
    for (const batch of varyingTypes.every(isInteger) ? [encoded] : batches(dialect, encoded)) {
      const source: RowSource = dialect.rows(varyingTypes, batch)
      yield { from: source.from, columns: constants.map((value, i) => source.columns[varying.indexOf(i)] ?? value) }
    }
  }
}

const parametersOf = (dialect: Dialect, types: readonly ColumnType[], row: Row): Sql[] =>
  types.map((type, i) => bound(dialect, type, row[i]))

function varies(rows: readonly Row[], position: number): boolean {
  const first = rows[0][position]
  for (const row of rows) if (row[position] !== first) return true
  return false
}

/** The `FROM` clause for a table joined with a source that may be a single row of parameters. */
export function joinedWith(from: Sql | undefined, table: Sql): Sql {
  return from ? sql`FROM ${from} CROSS JOIN ${table}` : sql`FROM ${table}`
}

export async function insertRows(tx: Transaction, columns: readonly Column[], rows: readonly Row[]): Promise<void> {
  const { dialect } = tx
  const encoders = columns.map((column) => encoderOf(dialect, column.type))
  const head = `INSERT INTO ${dialect.quote(columns[0].table.name)} (${columns.map((column) => dialect.quote(column.name)).join(', ')})`
  let text = ''
  let textLength = 0
  for (const batch of batches(dialect, rows)) {
    const parameters: unknown[] = []
    for (const row of batch) for (let i = 0; i < row.length; i++) parameters.push(encoders[i](row[i]))
    // Full batches share their text, which also lets a driver keep the statement prepared.
    if (batch.length !== textLength) {
      let position = 0
      text = `${head} VALUES ${batch.map((row) => `(${row.map(() => dialect.placeholder(++position)).join(', ')})`).join(', ')}`
      textLength = batch.length
    }
    await tx.runText(text, parameters)
  }
}

function targetOf(match: readonly Column[], from: Sql | undefined, values: readonly Sql[], guard?: Sql): WriteTarget {
  const table: BaseTable = match[0].table
  const conditions = match.map((column, i) => sql`${column.of('t')} = ${values[i]}`)
  return {
    table: sql`${table}`,
    index: match[0].role === 'value' ? undefined : keyIndexName(match[0]),
    from,
    where: allOf(guard ? [...conditions, guard] : conditions),
  }
}

export interface Update {
  /** The columns that find the rows. The first is `id`, a key or a link. */
  readonly match: readonly Column[]
  readonly set: readonly Column[]
  /** The values for `match`, then those for `set`. */
  readonly rows: readonly Row[]
  readonly guard?: Sql
}

/** Returns how many rows matched. */
export async function updateRows(tx: Transaction, { match, set, rows, guard }: Update): Promise<number> {
  const types = [...match, ...set].map((column) => column.type)
  let count = 0
  for (const { from, columns } of rowSources(tx.dialect, types, rows, match.length)) {
    const assignments = set.map((column, i) => [sql`${column}`, columns[match.length + i]] as const)
    count += (await tx.run(tx.dialect.update(targetOf(match, from, columns, guard), assignments))).count
  }
  return count
}

/** Returns how many rows were removed. */
export async function deleteRows(tx: Transaction, match: readonly Column[], rows: readonly Row[]): Promise<number> {
  const types = match.map((column) => column.type)
  let count = 0
  for (const { from, columns } of rowSources(tx.dialect, types, rows, match.length)) {
    count += (await tx.run(tx.dialect.delete(targetOf(match, from, columns)))).count
  }
  return count
}
