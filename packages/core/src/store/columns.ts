import type { Codec, Dialect } from '../adapter/dialect.js'
import { entryOf } from '../collections.js'
import { DatabaseError } from '../errors.js'
import type { Column } from '../schema/column.js'
import type { ColumnType } from '../schema/types.js'
import { type Sql, selectList, sql } from '../sql/sql.js'
import type { Transaction } from './transaction.js'

export const ID_TYPE: ColumnType = { kind: 'id' }
export const MOMENT_TYPE: ColumnType = { kind: 'timestamp' }

const codecs = new WeakMap<Dialect, Map<ColumnType, Codec>>()

export function codecOf(dialect: Dialect, type: ColumnType): Codec {
  let known = codecs.get(dialect)
  if (!known) {
    known = new Map()
    codecs.set(dialect, known)
  }
  return entryOf(known, type, () => dialect.codec(type))
}

export function encoderOf(dialect: Dialect, type: ColumnType): (value: unknown) => unknown {
  const { encode } = codecOf(dialect, type)
  if (!encode) return (value) => value
  // The rows of one save share their time, which is slow to spell out.
  let last: unknown = null
  let encoded: unknown = null
  return (value) => {
    if (value !== last) encoded = value === null ? null : encode(value as never)
    last = value
    return encoded
  }
}

/** A stored value as a parameter to write. */
export function bound(dialect: Dialect, type: ColumnType, value: unknown): Sql {
  return sql`${encoderOf(dialect, type)(value)}`
}

/** A stored value as a parameter to compare with. */
export function comparand(dialect: Dialect, type: ColumnType, value: unknown): Sql {
  const parameter = bound(dialect, type, value)
  return codecOf(dialect, type).cast?.(parameter) ?? parameter
}

export function oneOfIds(dialect: Dialect, expression: Sql, ids: readonly number[]): Sql {
  return ids.length === 1 ? sql`${expression} = ${ids[0]}` : dialect.oneOf(expression, ID_TYPE, ids)
}

/** Something to select, and the type to read it as. */
export interface Selected {
  readonly expression: Sql
  readonly type: ColumnType
}

export const selected = (alias: string, columns: readonly Column[]): Selected[] =>
  columns.map((column) => ({ expression: column.of(alias), type: column.type }))

export const selectedId = (expression: Sql): Selected => ({ expression, type: ID_TYPE })

export function listOf(dialect: Dialect, items: readonly Selected[]): Sql {
  return selectList(items.map(({ expression, type }) => codecOf(dialect, type).select?.(expression) ?? expression))
}

/** Turns a driver's rows into stored values, in place. */
export function decodeRows(dialect: Dialect, items: readonly Selected[], rows: unknown[][]): unknown[][] {
  items.forEach(({ type }, position) => {
    const { decode } = codecOf(dialect, type)
    if (decode) {
      // The rows of one operation share their times, so a repeat is common and need not be parsed again.
      const repeatable = type.kind === 'timestamp'
      let lastRaw: unknown
      let lastValue: unknown
      for (const row of rows) {
        const raw = row[position]
        if (raw === null) continue
        if (!repeatable || raw !== lastRaw) lastValue = decode(raw as never)
        lastRaw = raw
        row[position] = lastValue
      }
    }
    if (type.kind === 'id' && rows.some((row) => row[position] !== null && !Number.isSafeInteger(row[position]))) {
      throw new DatabaseError('The database holds an id or code that is not a safe integer in JavaScript.')
    }
  })
  return rows
}

/** Runs `SELECT items rest`, and returns stored values. */
export async function selectRows<Row = unknown[]>(
  tx: Transaction,
  items: readonly Selected[],
  rest: Sql,
): Promise<Row[]> {
  const { rows } = await tx.run(sql`SELECT ${listOf(tx.dialect, items)} ${rest}`)
  return decodeRows(tx.dialect, items, rows) as Row[]
}

/** The same for many rows of only integers and times, whose order does not matter. */
export async function selectNumbers<Row = number[]>(
  tx: Transaction,
  items: readonly Selected[],
  rest: Sql,
): Promise<Row[]> {
  const { dialect } = tx
  if (!dialect.pack) return selectRows(tx, items, rest)
  const { rows } = await tx.run(dialect.pack(sql`SELECT ${listOf(dialect, items)} ${rest}`, items.length))
  return decodeRows(dialect, items, JSON.parse(rows[0][0] as string)) as Row[]
}
