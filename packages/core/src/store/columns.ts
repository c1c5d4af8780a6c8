import type { Codec, Dialect } from '../adapter/dialect.js'
import { entryOf } from '../collections.js'
import type { ColumnType } from '../schema/types.js'
import { type Sql, sql } from '../sql/sql.js'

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
  const { encode } = codecOf(dialect, type)
  return sql`${encode && value !== null ? encode(value as never) : value}`
}

/** A stored value as a parameter to compare with. */
export function comparand(dialect: Dialect, type: ColumnType, value: unknown): Sql {
  const parameter = bound(dialect, type, value)
  return codecOf(dialect, type).cast?.(parameter) ?? parameter
}

export function oneOfIds(dialect: Dialect, expression: Sql, ids: readonly number[]): Sql {
  return ids.length === 1 ? sql`${expression} = ${ids[0]}` : dialect.oneOf(expression, ID_TYPE, ids)
}
