import type { ColumnType } from '../schema/types.js'
import type { Runner } from './dialect.js'

/** A column to create. */
export interface ColumnLayout {
  /** Its name. */
  readonly name: string
  /** What it holds. */
  readonly type: ColumnType
  /** Whether it allows NULL. */
  readonly nullable: boolean
  /** The engine numbers it, and never uses a number again. Such a column is the primary key. */
  readonly generated: boolean
  /** Its default in core's form of a value; undefined if it has none. */
  readonly default: unknown
}

/** An index to create. */
export interface IndexLayout {
  /** Its name: at most 57 ASCII characters, and unique in the database. */
  readonly name: string
  /** Its columns. */
  readonly columns: readonly ColumnLayout[]
  /** Whether it is a unique constraint too. */
  readonly unique: boolean
  /**
   * The rows that it is for. A unique index for `live` rows (status 6 to 9) must let the others repeat a value.
   * An index for `non-null` values may hold the other rows too.
   */
  readonly rows: 'all' | 'live' | 'non-null'
}

/** A foreign key to the `id` of a table. */
export interface ForeignKeyLayout {
  /** The name of the constraint. */
  readonly name: string
  /** The column that holds the key. */
  readonly column: string
  /** The table that it points at. */
  readonly target: string
}

/** A table to create. */
export interface TableLayout {
  /** Its name. */
  readonly name: string
  /** Its columns. */
  readonly columns: readonly ColumnLayout[]
  /** The names of the primary key's columns. */
  readonly primaryKey: readonly string[]
  /** Its other indexes. */
  readonly indexes: readonly IndexLayout[]
  /** Its foreign keys. */
  readonly foreignKeys: readonly ForeignKeyLayout[]
  /** What the user gave under this dialect's name, unchecked. */
  readonly options: Readonly<Record<string, unknown>>
}

/** One change to the database's structure. */
export type SchemaChange =
  /** The tables may point at each other in cycles. */
  | { readonly kind: 'createTables'; readonly tables: readonly TableLayout[] }
  | { readonly kind: 'dropTables'; readonly names: readonly string[] }
  /** Some may exist already, and keep their value. */
  | { readonly kind: 'createSequences'; readonly names: readonly string[] }
  /** Some may not exist. With `last`, Clio leaves the database, and what all sequences share goes too. */
  | { readonly kind: 'dropSequences'; readonly names: readonly string[]; readonly last: boolean }

/** The part of a dialect that reads and changes tables. */
export interface SchemaDialect {
  /** The names of the tables that exist. */
  tableNames(runner: Runner): Promise<string[]>
  /** The statements that make a change. It may read from the database, but runs none of them. */
  statements(runner: Runner, change: SchemaChange): Promise<string[]>
  /** Runs `work` while no other connection runs work of this kind. */
  exclusively<T>(runner: Runner, work: () => Promise<T>): Promise<T>
}
