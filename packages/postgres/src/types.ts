import { type Codec, type ColumnType, timeFromText } from '@clio/core/adapter'

export const NAME = 'postgres'

/** How the server must spell values for them to be read exactly. */
export const TEXT_FORMATS =
  "SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO'; SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = 'hex'"

/** The type without a length, which a cast would cut values to. */
export function baseType(type: ColumnType): string {
  switch (type.kind) {
    case 'id':
    case 'interval':
      return 'bigint'
    case 'float':
      return 'double precision'
    case 'decimal':
      return 'numeric'
    case 'string':
    case 'char':
    case 'enum':
      return 'text'
    case 'timestamp':
      return 'timestamptz'
    case 'binary':
      return 'bytea'
    case 'json':
      return 'jsonb'
    case 'native':
      return type.types[NAME]
    default:
      return type.kind
  }
}

export function columnType(type: ColumnType): string {
  if (type.kind === 'string' || type.kind === 'char') return `varchar(${type.length})`
  if (type.kind === 'decimal') return `numeric(${type.precision}, ${type.scale})`
  return type.kind === 'timestamp' || type.kind === 'time' ? `${baseType(type)}(3)` : baseType(type)
}

/** Transactions run in UTC, so the text is `2024-05-06 07:08:09.123+00`, the same with no zone, or its form in JSON. */
function parseTimestamp(text: string): number {
  const end = text.indexOf('+', 19)
  return Date.parse(`${text.slice(0, 10)}T${text.slice(11, end < 0 ? undefined : end)}Z`)
}

export function codec(type: ColumnType): Codec {
  switch (type.kind) {
    case 'bigint':
      return { encode: String, decode: BigInt }
    case 'timestamp':
      return { encode: (time: number) => new Date(time).toISOString(), decode: parseTimestamp }
    case 'time':
      return { decode: timeFromText }
    default:
      return {}
  }
}
