import { sql } from '@clio/core'
import {
  type ColumnLayout,
  type IndexLayout,
  type SchemaDialect,
  standardSql,
  type TableLayout,
} from '@clio/core/adapter'
import { codec, columnType } from './types.js'

const { quote } = standardSql

const textLiteral = (text: string): string => `'${text.replaceAll("'", "''")}'`

function literal({ type, default: value }: ColumnLayout): string {
  const encoded = value === null ? null : (codec(type).encode?.(value as never) ?? value)
  if (encoded instanceof Uint8Array)
    return `X'${Array.from(encoded, (byte) => byte.toString(16).padStart(2, '0')).join('')}'`
  return encoded === null || typeof encoded === 'number' ? String(encoded) : textLiteral(String(encoded))
}

function columnSql(column: ColumnLayout): string {
  // Without AUTOINCREMENT, the id of a removed draft would be used again.
  if (column.generated) return `${quote(column.name)} INTEGER PRIMARY KEY AUTOINCREMENT`
  const parts = [quote(column.name), columnType(column.type)]
  if (!column.nullable) parts.push('NOT NULL')
  if (column.default !== undefined) parts.push(`DEFAULT ${literal(column)}`)
  return parts.join(' ')
}

function indexSql(table: TableLayout, { name, columns, unique, rows }: IndexLayout): string {
  const keys = columns.map((column) => quote(column.name))
  const filters = { all: '', live: ' WHERE status BETWEEN 6 AND 9', 'non-null': ` WHERE ${keys[0]} IS NOT NULL` }
  return `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quote(name)} ON ${quote(table.name)} (${keys.join(', ')})${filters[rows]}`
}

function createTable(table: TableLayout): string[] {
  const parts = table.columns.map(columnSql)
  if (!table.columns.some((column) => column.generated))
    parts.push(`PRIMARY KEY (${table.primaryKey.map(quote).join(', ')})`)
  for (const { name, column, target } of table.foreignKeys) {
    parts.push(`CONSTRAINT ${quote(name)} FOREIGN KEY (${quote(column)}) REFERENCES ${quote(target)} (id)`)
  }
  return [
    `CREATE TABLE ${quote(table.name)} (${parts.join(', ')})`,
    ...table.indexes.map((index) => indexSql(table, index)),
  ]
}

export const schemaDialect: SchemaDialect = {
  async tableNames(runner) {
    const { rows } = await runner.run(sql`SELECT name FROM sqlite_master WHERE type = 'table'`)
    return rows.map(([name]) => name as string)
  },

  async statements(_, change) {
    switch (change.kind) {
      case 'createTables':
        return change.tables.flatMap(createTable)
      case 'dropTables':
        return ['PRAGMA defer_foreign_keys = ON', ...change.names.map((name) => `DROP TABLE ${quote(name)}`)]
      case 'createSequences':
        return ['CREATE TABLE IF NOT EXISTS clio_sequence (name TEXT NOT NULL PRIMARY KEY, value INTEGER NOT NULL)']
      case 'dropSequences':
        return [
          change.last
            ? 'DROP TABLE IF EXISTS clio_sequence'
            : `DELETE FROM clio_sequence WHERE name IN (${change.names.map(textLiteral).join(', ')})`,
        ]
    }
  },

  // The transaction holds the write lock already.
  exclusively: (_, work) => work(),
}
