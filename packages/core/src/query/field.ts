import type { Dialect } from '../adapter/dialect.js'
import { ValidationError } from '../errors.js'
import type { Column, Order } from '../schema/column.js'
import type { ColumnSpec } from '../schema/definition.js'
import { checkText } from '../schema/scalars.js'
import { toStored } from '../schema/values.js'
import { type Sql, sql } from '../sql/sql.js'
import { codecOf, comparand, encoderOf } from '../store/columns.js'
import { Filter, not, or } from './filter.js'

/** A column in a filter or an ordering. */
export interface Field<T> {
  /** Equals the value. `eq(null)` is `isNull()`. */
  eq(value: T): Filter
  /** Differs from the value. Rows with null differ from every other value. */
  ne(value: T): Filter
  /** Is greater than the value. */
  gt(value: NonNullable<T>): Filter
  /** Is greater than or equal to the value. */
  gte(value: NonNullable<T>): Filter
  /** Is less than the value. */
  lt(value: NonNullable<T>): Filter
  /** Is less than or equal to the value. */
  lte(value: NonNullable<T>): Filter
  /** Equals one of the values. */
  in(values: readonly T[]): Filter
  /** Equals none of the values. */
  notIn(values: readonly T[]): Filter
  /** Is null. */
  isNull(): Filter
  /** Is not null. */
  isNotNull(): Filter
  /** Lowest first, with null before all. */
  asc(): Order
  /** Highest first, with null after all. */
  desc(): Order
}

/** A text column in a filter. Case counts, and `%` and `_` are plain text. */
export interface TextField<T> extends Field<T> {
  /** Begins with the text. */
  startsWith(text: string): Filter
  /** Ends with the text. */
  endsWith(text: string): Filter
  /** Holds the text anywhere. */
  contains(text: string): Filter
}

export function expressionOf(column: Column, alias: string): Sql {
  if (column.position >= 0) return column.of(alias)
  const created = `${alias}.created_timestamp`
  if (column.property === 'creationTimestamp') return sql.raw(created)
  const published = `COALESCE(${alias}.published_end_timestamp, ${alias}.published_start_timestamp)`
  return sql.raw(`(CASE WHEN ${published} > ${created} THEN ${published} ELSE ${created} END)`)
}

export function sortable(dialect: Dialect, column: Column, expression: Sql): Sql {
  return codecOf(dialect, column.type).sortKey?.(expression) ?? expression
}

export function assertSortable(column: Column): void {
  if (column.type.kind === 'json') throw new ValidationError(`${column.label} holds JSON, which has no order.`)
}

const TEXT_KINDS = ['string', 'char', 'text', 'enum']

export class ColumnField implements TextField<unknown> {
  readonly column: Column
  private readonly row: object

  constructor(column: Column, row: object) {
    this.column = column
    this.row = row
  }

  private filter(write: (expression: Sql, dialect: Dialect) => Sql): Filter {
    return new Filter(({ aliases, dialect }) => {
      const alias = aliases.get(this.row)
      if (!alias)
        throw new ValidationError(`A filter on ${this.column.label} was used outside the callback that made it.`)
      return write(expressionOf(this.column, alias), dialect)
    })
  }

  private stored(value: unknown): unknown {
    const { spec, label, type } = this.column
    if (type.kind === 'json' && !spec.element) {
      throw new ValidationError(`${label} holds JSON, so it can only be compared with null.`)
    }
    if (
      type.kind === 'native' &&
      !spec.mapping &&
      typeof value === 'object' &&
      !(value instanceof Date || value instanceof Uint8Array)
    ) {
      throw new ValidationError(`${label} cannot be compared with an object.`)
    }
    // Text that is too long to be stored is no error here: it just equals nothing.
    const lenient: ColumnSpec =
      type.kind === 'string' || type.kind === 'char' ? { ...spec, type: { kind: 'text' } } : spec
    return toStored(label, { ...lenient, nullable: false }, value)
  }

  private compare(operator: Sql, value: unknown): Filter {
    const { column } = this
    assertSortable(column)
    const stored = this.stored(value)
    return this.filter((expression, dialect) => {
      const other = comparand(dialect, column.type, stored)
      return sql`${sortable(dialect, column, expression)} ${operator} ${sortable(dialect, column, other)}`
    })
  }

  private match(text: string, place: 'start' | 'end' | 'anywhere'): Filter {
    const { label, type } = this.column
    if (!TEXT_KINDS.includes(type.kind)) throw new ValidationError(`${label} is not a text column.`)
    checkText(`The text to find in ${label}`, text)
    return text === ''
      ? this.isNotNull()
      : this.filter((expression, dialect) => dialect.matches(expression, text, place))
  }

  eq(value: unknown): Filter {
    if (value === null) return this.isNull()
    const stored = this.stored(value)
    return this.filter((expression, dialect) => sql`${expression} = ${comparand(dialect, this.column.type, stored)}`)
  }

  ne(value: unknown): Filter {
    return not(this.eq(value))
  }

  gt(value: unknown): Filter {
    return this.compare(sql`>`, value)
  }

  gte(value: unknown): Filter {
    return this.compare(sql`>=`, value)
  }

  lt(value: unknown): Filter {
    return this.compare(sql`<`, value)
  }

  lte(value: unknown): Filter {
    return this.compare(sql`<=`, value)
  }

  in(values: readonly unknown[]): Filter {
    const { label, type } = this.column
    if (!Array.isArray(values)) throw new ValidationError(`in() and notIn() on ${label} take an array.`)
    const stored = [...values].filter((value) => value !== null).map((value) => this.stored(value))
    const listed = this.filter((expression, dialect) =>
      dialect.oneOf(expression, type, stored.map(encoderOf(dialect, type))),
    )
    return or(...(stored.length > 0 ? [listed] : []), ...(values.includes(null) ? [this.isNull()] : []))
  }

  notIn(values: readonly unknown[]): Filter {
    return not(this.in(values))
  }

  isNull(): Filter {
    return this.filter((expression) => sql`${expression} IS NULL`)
  }

  isNotNull(): Filter {
    return this.filter((expression) => sql`${expression} IS NOT NULL`)
  }

  startsWith(text: string): Filter {
    return this.match(text, 'start')
  }

  endsWith(text: string): Filter {
    return this.match(text, 'end')
  }

  contains(text: string): Filter {
    return this.match(text, 'anywhere')
  }

  asc(): Order {
    return this.column.asc()
  }

  desc(): Order {
    return this.column.desc()
  }
}
