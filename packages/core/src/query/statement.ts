import type { Dialect } from '../adapter/dialect.js'
import type { Column, Order } from '../schema/column.js'
import { allOf, type Sql, sql } from '../sql/sql.js'
import { inView, type View } from '../store/views.js'
import { expressionOf, sortable } from './field.js'
import type { Scope } from './filter.js'
import { joinedToInstance, rowAlias } from './joins.js'
import { type Condition, type QuerySpec, relationOf } from './spec.js'

export const outerScope = (dialect: Dialect, view: View | undefined): Scope => ({
  dialect,
  view,
  aliases: new Map(),
  depth: 0,
})

/** The view and the filters, on the row at the scope's depth. */
export function conditionsOf(conditions: readonly Condition[], scope: Scope): Sql[] {
  const alias = rowAlias(scope.depth)
  const filters = conditions.map(({ row, filter }) =>
    filter.toSql({ ...scope, aliases: new Map(scope.aliases).set(row, alias) }),
  )
  return scope.view === undefined ? filters : [inView(scope.dialect, alias, scope.view), ...filters]
}

/** `FROM … WHERE …`, with the query's rows under the alias `t0`. */
export function sourceOf(dialect: Dialect, spec: QuerySpec, ...more: Sql[]): Sql {
  const { origin, model, view } = spec
  const conditions = [...conditionsOf(spec.conditions, outerScope(dialect, view)), ...more]
  let from = sql`${model.table} AS t0`
  if ('state' in origin && origin.relation) {
    const join = joinedToInstance(dialect, origin.relation, view, spec.original ?? false, origin.state)
    from = join.from
    conditions.unshift(join.condition)
  } else if ('state' in origin) conditions.unshift(sql`t0.code = ${origin.state.code}`)
  return sql`FROM ${from} WHERE ${allOf(conditions)}`
}

/** The order that was asked for, if any. */
export const givenOrder = (spec: QuerySpec): readonly Order[] =>
  spec.order.length > 0 ? spec.order : (relationOf(spec)?.order ?? [])

/** An order in which no two rows tie. Most views hold one row for each code, and then an index can give that order. */
export function fullOrder(spec: QuerySpec, view: View | undefined): Order[] {
  const { code, id } = spec.model.table.c
  const given = givenOrder(spec)
  const tieBreakers = view === undefined || view === 'archived' ? [code, id] : [code]
  return [
    ...given,
    ...tieBreakers.filter((column) => !given.some((order) => order.column === column)).map((column) => column.asc()),
  ]
}

export const orderExpression = (column: Column): Sql =>
  expressionOf(column, column.table.kind === 'pivot' ? 'p0' : 't0')

export function orderClause(dialect: Dialect, order: readonly Order[]): Sql {
  const terms = order.map(({ column, descending }) => {
    const nulls = column.nullable && dialect.nullsSortLast ? (descending ? ' NULLS LAST' : ' NULLS FIRST') : ''
    return sql`${sortable(dialect, column, orderExpression(column))}${sql.raw((descending ? ' DESC' : '') + nulls)}`
  })
  return sql`ORDER BY ${sql.join(terms)}`
}

/** Both numbers have been checked to be integers. */
export function rangeClause(limit: number | undefined, offset: number | undefined): Sql {
  if (limit === undefined && !offset) return sql``
  return sql.raw(`LIMIT ${limit ?? Number.MAX_SAFE_INTEGER}${offset ? ` OFFSET ${offset}` : ''}`)
}

/** All that follows the select list. */
export function restOf(dialect: Dialect, spec: QuerySpec): Sql {
  return sql`${sourceOf(dialect, spec)} ${orderClause(dialect, fullOrder(spec, spec.view))} ${rangeClause(spec.limit, spec.offset)}`
}
