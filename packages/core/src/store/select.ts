import type { Dialect } from '../adapter/dialect.js'
import { entryOf } from '../collections.js'
import { DatabaseError } from '../errors.js'
import type { Column } from '../schema/column.js'
import type { ColumnType } from '../schema/types.js'
import { type Sql, selectList, spelt, sql } from '../sql/sql.js'
import { codecOf, ID_TYPE } from './columns.js'
import type { Transaction } from './transaction.js'

/** Something to select, and the type to read it as. */
export interface Selected {
  readonly expression: Sql
  readonly type: ColumnType
}

const selections = new WeakMap<readonly Column[], Map<string, readonly Selected[]>>()

/** The same array of columns gives the same selection, whose SQL is then written only once. */
export function selected(alias: string, columns: readonly Column[]): readonly Selected[] {
  const byAlias = entryOf(selections, columns, () => new Map())
  return entryOf(byAlias, alias, () => columns.map((column) => ({ expression: column.of(alias), type: column.type })))
}

export const selectedId = (expression: Sql): Selected => ({ expression, type: ID_TYPE })

interface Reading {
  readonly dialect: Dialect
  readonly list: Sql
  /** Turns a driver's row into stored values, in place. */
  readonly decode: (row: unknown[]) => void
}

const readings = new WeakMap<readonly Selected[], Reading>()

function readingOf(dialect: Dialect, items: readonly Selected[]): Reading {
  let reading = readings.get(items)
  if (reading?.dialect !== dialect) {
    const expressions = items.map(({ expression, type }) => codecOf(dialect, type).select?.(expression) ?? expression)
    reading = { dialect, list: spelt(selectList(expressions), dialect), decode: rowDecoder(dialect, items) }
    readings.set(items, reading)
  }
  return reading
}

function rowDecoder(dialect: Dialect, items: readonly Selected[]): (row: unknown[]) => void {
  const steps = items.flatMap(({ type }, position) => {
    const decode = codecOf(dialect, type).decode as ((raw: unknown) => unknown) | undefined
    // The rows of one operation share their times, so a repeat is common and need not be parsed again.
    const remembers = type.kind === 'timestamp'
    return decode ? { position, decode, remembers, lastRaw: null as unknown, lastValue: null as unknown } : []
  })
  const ids = items.flatMap(({ type }, position) => (type.kind === 'id' ? position : []))
  return (row) => {
    for (const step of steps) {
      const raw = row[step.position]
      if (raw === null) continue
      if (step.remembers && raw !== step.lastRaw) {
        step.lastValue = step.decode(raw)
        step.lastRaw = raw
      }
      row[step.position] = step.remembers ? step.lastValue : step.decode(raw)
    }
    for (const position of ids) {
      if (row[position] !== null && !Number.isSafeInteger(row[position])) {
        throw new DatabaseError('The database holds an id or code that is not a safe integer in JavaScript.')
      }
    }
  }
}

export const listOf = (dialect: Dialect, items: readonly Selected[]): Sql => readingOf(dialect, items).list

/** Turns a driver's rows into stored values, in place. */
export function decodeRows(dialect: Dialect, items: readonly Selected[], rows: unknown[][]): unknown[][] {
  const { decode } = readingOf(dialect, items)
  for (const row of rows) decode(row)
  return rows
}

/** Runs `SELECT items rest`, and returns stored values. */
export async function selectRows<Row = unknown[]>(
  tx: Transaction,
  items: readonly Selected[],
  rest: Sql,
): Promise<Row[]> {
  const { rows } = await tx.read(sql`SELECT ${listOf(tx.dialect, items)} ${rest}`)
  return decodeRows(tx.dialect, items, rows) as Row[]
}

/** The same for many rows of only integers and times, whose order does not matter. */
export async function selectNumbers<Row = number[]>(
  tx: Transaction,
  items: readonly Selected[],
  rest: Sql,
): Promise<Row[]> {
  const rows = await numbersOf(tx, sql`SELECT ${listOf(tx.dialect, items)} ${rest}`, items.length)
  return decodeRows(tx.dialect, items, rows) as Row[]
}

/** The rows of such a SELECT, as the driver gives them. */
export async function numbersOf(tx: Transaction, select: Sql, width: number): Promise<unknown[][]> {
  const packed = tx.dialect.pack?.(select, width)
  const { rows } = await tx.run(packed ?? select)
  return packed ? JSON.parse(rows[0][0] as string) : rows
}
