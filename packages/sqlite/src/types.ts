import { type Sql, sql } from '@clio/core'
import type { Codec, ColumnType } from '@clio/core/adapter'

export const NAME = 'sqlite'

/** A double keeps this many digits exactly. A longer decimal is stored as text. */
const EXACT_DIGITS = 15

export function columnType(type: ColumnType): string {
  switch (type.kind) {
    case 'id':
    case 'smallint':
    case 'integer':
    case 'bigint':
    case 'interval':
    case 'boolean':
      return 'INTEGER'
    case 'float':
      return 'REAL'
    case 'decimal':
      return type.precision > EXACT_DIGITS ? 'TEXT' : 'NUMERIC'
    case 'binary':
      return 'BLOB'
    case 'native':
      return type.types[NAME]
    default:
      return 'TEXT'
  }
}

/** Text that sorts as the decimal does: padded to one width, with the digits of a negative one turned round. */
function decimalSortKey(value: Sql, precision: number): Sql {
  const width = precision + 2
  const padded = sql`substr('${sql.raw('0'.repeat(width))}' || ltrim(${value}, '-'), ${sql.raw(String(-width))})`
  let turned = padded
  for (const [digit, letter] of [...'jihgfedcba'].entries())
    turned = sql`replace(${turned}, ${sql.raw(`'${digit}', '${letter}'`)})`
  return sql`(CASE WHEN substr(${value}, 1, 1) = '-' THEN '-' || ${turned} ELSE ${padded} END)`
}

export function codec(type: ColumnType): Codec {
  switch (type.kind) {
    // Drivers read and bind integers as doubles, so these travel as text.
    case 'bigint':
      return {
        encode: String,
        decode: BigInt,
        select: (column) => sql`CAST(${column} AS TEXT)`,
        cast: (parameter) => sql`CAST(${parameter} AS INTEGER)`,
      }
    case 'decimal':
      return type.precision > EXACT_DIGITS
        ? { sortKey: (value) => decimalSortKey(value, type.precision) }
        : { encode: Number, decode: (value: number) => Number(value).toFixed(type.scale) }
    case 'boolean':
      return { encode: Number, decode: Boolean }
    case 'timestamp':
      return { encode: (time: number) => new Date(time).toISOString(), decode: Date.parse }
    default:
      return {}
  }
}
