import { type Sql, sql } from '@clio/core'
import { type Codec, type ColumnType, timeFromText } from '@clio/core/adapter'

export const NAME = 'mysql'

export const quote = (name: string): string => `\`${name.replaceAll('`', '``')}\``

/** A row holds 65,535 bytes of VARCHAR, so a longer string is stored apart from it. Clio checks the length. */
export const LONGEST_VARCHAR = 768

export function columnType(type: ColumnType): string {
  switch (type.kind) {
    case 'id':
    case 'interval':
      return 'BIGINT'
    case 'integer':
      return 'INT'
    case 'float':
      return 'DOUBLE'
    case 'decimal':
      return `DECIMAL(${type.precision}, ${type.scale})`
    case 'string':
    case 'char':
      return type.length > LONGEST_VARCHAR ? 'LONGTEXT' : `VARCHAR(${type.length})`
    case 'enum':
      return 'VARCHAR(255)'
    case 'uuid':
      return 'CHAR(36)'
    // The JSON type limits depth, and differs between MySQL and MariaDB. Both read JSON from text.
    case 'text':
    case 'json':
      return 'LONGTEXT'
    case 'timestamp':
      return 'DATETIME(3)'
    case 'time':
      return 'TIME(3)'
    case 'binary':
      return 'LONGBLOB'
    case 'native':
      return type.types[NAME]
    default:
      return type.kind.toUpperCase()
  }
}

const castTo =
  (type: string) =>
  (parameter: Sql): Sql =>
    sql`CAST(${parameter} AS ${sql.raw(type)})`

const fromBigNumber = (raw: number | string): number => Number(raw)

// Numbers and text compare as doubles, which rounds. So exact numbers, which travel as text, are cast.
export function codec(type: ColumnType): Codec {
  switch (type.kind) {
    case 'id':
    case 'interval':
      return { decode: fromBigNumber }
    case 'bigint':
      return { encode: String, decode: BigInt, cast: castTo('SIGNED') }
    case 'decimal':
      // A pool can be set to read decimals as doubles.
      return { cast: castTo(columnType(type)), select: castTo('CHAR') }
    case 'boolean':
      return { encode: Number, decode: Boolean }
    case 'timestamp':
      return {
        encode: (time: number) => new Date(time).toISOString().slice(0, 23).replace('T', ' '),
        decode: (text: string) => Date.parse(`${text.replace(' ', 'T')}Z`),
      }
    case 'time':
      return { decode: timeFromText, cast: castTo('TIME(3)') }
    case 'binary':
      return { encode: (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) }
    default:
      return {}
  }
}
