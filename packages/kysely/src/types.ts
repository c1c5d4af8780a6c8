import type { Pivot, Table, Values, WorkflowValues } from '@clio/core'
import type { ColumnType } from 'kysely'

/** Tables and pivots, under the names that queries are to use for them. */
export type Tables = Readonly<Record<string, Table | Pivot>>

/** The stored properties of a table or pivot. */
export type RowOf<T extends Table | Pivot> = T extends { kind: 'table' }
  ? WorkflowValues & Values<T['~columns']>
  : Values<T['~columns']>

/** No value fits this, and the compiler's message says why. */
type Unwritable = { readonly "Kysely cannot write to Clio's tables: change the models.": never }

/** The database type that Kysely is given. Its columns can be read, and not written. */
export type Database<T extends Tables> = {
  -readonly [Name in keyof T]: {
    -readonly [K in keyof RowOf<T[Name]>]: ColumnType<RowOf<T[Name]>[K], Unwritable, Unwritable>
  }
}
