import { ConflictError, SchemaError, sql } from '@clio/core'
import type { ColumnLayout, IndexLayout, Runner, SchemaDialect, TableLayout } from '@clio/core/adapter'
import { codec, columnType, LONGEST_VARCHAR, quote } from './types.js'

/** An InnoDB key holds 3,072 bytes. */
const LONGEST_INDEX_KEY = 3_000
const IS_LIVE = 'status BETWEEN 6 AND 9'

interface Settings {
  readonly engine: string
  readonly charset: string
  readonly collation: string | undefined
  readonly indexPrefixLength: number
}

/** The one collation that neither ignores case and accents nor pads with spaces. */
async function exactCollation(runner: Runner): Promise<string> {
  const { rows } = await runner.run(sql`SELECT VERSION() AS version`)
  return String(rows[0][0]).includes('MariaDB') ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin'
}

function settingsOf({ name, options }: TableLayout, exact: string): Settings {
  const { engine = 'InnoDB', charset, collation, indexPrefixLength = 191, ...unknown } = options
  const isWord = (value: unknown): boolean => value === undefined || (typeof value === 'string' && /^\w+$/.test(value))
  const isLength = Number.isInteger(indexPrefixLength) && (indexPrefixLength as number) > 0
  if (![engine, charset, collation].every(isWord) || !isLength || Object.keys(unknown).length > 0) {
    throw new SchemaError(
      `The mysql options of ${name} are engine, charset and collation (names), and indexPrefixLength.`,
    )
  }
  const chosen = (charset ?? (collation as string | undefined)?.split('_')[0] ?? 'utf8mb4') as string
  const fallback = chosen === 'utf8mb4' ? exact : `${chosen}${exact.includes('nopad') ? '_nopad' : ''}_bin`
  return { engine, charset: chosen, collation: collation ?? fallback, indexPrefixLength } as Settings
}

/** In hexadecimal, text means the same in every SQL mode. */
const textLiteral = (text: string): string => `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`

function literal({ type, default: value }: ColumnLayout): string {
  const encoded = value === null ? null : (codec(type).encode?.(value as never) ?? value)
  if (encoded === null || typeof encoded === 'number') return String(encoded)
  const hex = `X'${Buffer.from(encoded instanceof Uint8Array ? encoded : String(encoded)).toString('hex')}'`
  const plain = typeof encoded === 'string' && /^[ -&(-[\]-~]*$/.test(encoded)
  if (!/TEXT|BLOB|JSON/i.test(columnType(type))) {
    return plain ? `'${encoded}'` : encoded instanceof Uint8Array ? hex : textLiteral(String(encoded))
  }
  // MySQL takes a default for these only as an expression, and MariaDB misquotes a text literal in one.
  return encoded instanceof Uint8Array ? `(${hex})` : `(CONVERT(${hex} USING utf8mb4))`
}

function columnSql(column: ColumnLayout): string {
  const parts = [quote(column.name), columnType(column.type), column.nullable ? 'NULL' : 'NOT NULL']
  if (column.generated) parts.push('AUTO_INCREMENT')
  if (column.default !== undefined) parts.push(`DEFAULT ${literal(column)}`)
  return parts.join(' ')
}

function keyBytes({ type }: ColumnLayout): number {
  if (type.kind === 'string' || type.kind === 'char') return type.length > LONGEST_VARCHAR ? Infinity : 4 * type.length
  if (type.kind === 'text' || type.kind === 'binary') return Infinity
  return type.kind === 'enum' ? 4 * 255 : type.kind === 'uuid' ? 4 * 36 : 32
}

/** There are no partial indexes. A live-only one takes in a generated column that is NULL in all other rows. */
function indexSql({ name, columns, unique, rows }: IndexLayout, { indexPrefixLength }: Settings): string[] {
  const tooLong = columns.reduce((sum, column) => sum + keyBytes(column), 0) > LONGEST_INDEX_KEY
  const prefix = Math.min(indexPrefixLength, Math.floor(LONGEST_INDEX_KEY / 4 / columns.length))
  const keys = columns.map(
    (column) => quote(column.name) + (tooLong && keyBytes(column) > 4 * Math.max(prefix, 36) ? `(${prefix})` : ''),
  )
  if (rows !== 'live') return [`${unique ? 'UNIQUE ' : ''}KEY ${quote(name)} (${keys.join(', ')})`]

  const helper = quote(`clio_${name}`)
  if (!tooLong) {
    return [
      `${helper} TINYINT AS (IF(${IS_LIVE}, 1, NULL)) STORED`,
      `UNIQUE KEY ${quote(name)} (${keys.join(', ')}, ${helper})`,
    ]
  }
  // A unique prefix would refuse values that only start alike, so a digest of the whole is what must be unique.
  const digests = columns.map((column) => `SHA2(${quote(column.name)}, 256)`)
  return [
    `${helper} BINARY(32) AS (IF(${IS_LIVE}, UNHEX(SHA2(CONCAT(${digests.join(', ')}), 256)), NULL)) STORED`,
    `UNIQUE KEY ${quote(name)} (${helper})`,
    `KEY ${quote(`${name}_find`)} (${keys.join(', ')})`,
  ]
}

function createTable(table: TableLayout, exact: string): string {
  const settings = settingsOf(table, exact)
  const parts = [
    ...table.columns.map(columnSql),
    `PRIMARY KEY (${table.primaryKey.map(quote).join(', ')})`,
    ...table.indexes.flatMap((index) => indexSql(index, settings)),
    ...table.foreignKeys.map(
      ({ name, column, target }) =>
        `CONSTRAINT ${quote(name)} FOREIGN KEY (${quote(column)}) REFERENCES ${quote(target)} (id)`,
    ),
  ]
  const { engine, charset, collation } = settings
  return `CREATE TABLE ${quote(table.name)} (${parts.join(', ')}) ENGINE = ${engine} CHARACTER SET ${charset} COLLATE ${collation}`
}

/** Lets tables that point at each other be made or dropped one by one. A failure discards the connection. */
const inAnyOrder = (statements: string[]): string[] =>
  statements.length > 0 ? ['SET foreign_key_checks = 0', ...statements, 'SET foreign_key_checks = 1'] : []

const LOCK_NAME = sql`CONCAT('clio_', MD5(DATABASE()))`

export const schemaDialect: SchemaDialect = {
  async tableNames(runner) {
    const { rows } = await runner.run(
      sql`SELECT table_name AS name FROM information_schema.tables WHERE table_schema = DATABASE()`,
    )
    return rows.map(([name]) => String(name))
  },

  async statements(runner, change) {
    switch (change.kind) {
      case 'createTables': {
        const exact = await exactCollation(runner)
        return inAnyOrder(change.tables.map((table) => createTable(table, exact)))
      }
      case 'dropTables':
        return inAnyOrder(change.names.map((name) => `DROP TABLE ${quote(name)}`))
      case 'createSequences':
        return [
          `CREATE TABLE IF NOT EXISTS clio_sequence (name VARCHAR(64) NOT NULL PRIMARY KEY, value BIGINT NOT NULL) ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE ${await exactCollation(runner)}`,
          `INSERT INTO clio_sequence (name, value) VALUES ${change.names.map((name) => `(${textLiteral(name)}, 0)`).join(', ')} ON DUPLICATE KEY UPDATE value = value`,
        ]
      case 'dropSequences':
        return [
          change.last
            ? 'DROP TABLE IF EXISTS clio_sequence'
            : `DELETE FROM clio_sequence WHERE name IN (${change.names.map(textLiteral).join(', ')})`,
        ]
    }
  },

  async exclusively(runner, work) {
    const { rows } = await runner.run(sql`SELECT GET_LOCK(${LOCK_NAME}, @@lock_wait_timeout) AS granted`)
    if (Number(rows[0][0]) !== 1)
      throw new ConflictError('Another connection is changing the tables. Try again.', { retryable: true })
    // If `work` fails, the driver closes the connection, which frees the lock.
    const result = await work()
    await runner.run(sql`COMMIT`)
    await runner.run(sql`DO RELEASE_LOCK(${LOCK_NAME})`)
    return result
  },
}
