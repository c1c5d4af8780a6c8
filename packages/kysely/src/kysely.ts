import { type Session, ValidationError } from '@clio/core'
import { extend } from '@clio/core/extension'
import {
  Kysely,
  MysqlAdapter,
  MysqlIntrospector,
  MysqlQueryCompiler,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryCompiler,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from 'kysely'
import { type PlannedQuery, sessionDriver } from './driver.js'
import { Queries } from './queries.js'
import { planReading } from './results.js'
import type { Database, Tables } from './types.js'
import { Values } from './values.js'

const ENGINES = new Map(
  Object.entries({
    sqlite: { Adapter: SqliteAdapter, Compiler: SqliteQueryCompiler, Introspector: SqliteIntrospector },
    postgres: { Adapter: PostgresAdapter, Compiler: PostgresQueryCompiler, Introspector: PostgresIntrospector },
    mysql: { Adapter: MysqlAdapter, Compiler: MysqlQueryCompiler, Introspector: MysqlIntrospector },
  }),
)

/**
 * A Kysely instance on a session's transaction. Queries call each table by its key in `tables`, and each column by its
 * property. Such a table holds every version: use {@link view} for the published ones, or another view.
 *
 * Columns come back as they do in models. Raw SQL and the columns of `Others` come back as the driver gives them,
 * whatever their declared type.
 *
 * @typeParam Others - Kysely's types for your other tables, which can also be written to
 * @example
 * const k = kysely(session, { jars, cookies })
 * await k.selectFrom(view(cookies).published.as('c')).select((eb) => eb.fn.max('c.price').as('top')).execute()
 */
export function kysely<T extends Tables, Others = Record<never, never>>(
  session: Session,
  tables: T,
): Kysely<Database<T> & Others> {
  const extension = extend(session)
  const engine = ENGINES.get(extension.dialect.name)
  if (!engine) throw new ValidationError(`Kysely has no dialect for ${extension.dialect.name}.`)
  const named = new Map(Object.entries(tables ?? {}))
  if (!tables || Array.isArray(tables) || ![...named.values()].every((table) => /^(table|pivot)$/.test(table?.kind))) {
    throw new ValidationError('kysely() takes an object of tables and pivots, such as { jars, cookies }.')
  }
  const values = new Values(extension)
  const queries = new Queries(extension, values, named)

  // This is no plugin, because Kysely runs those on each subquery by itself too, and lets a query drop them.
  const compiler: QueryCompiler = {
    compileQuery(query, queryId): PlannedQuery {
      const { node, readers } = planReading(queries.translate(query), values)
      const compiled = new engine.Compiler().compileQuery(node as typeof query, queryId)
      const planned = { ...compiled, query }
      return Object.defineProperty(planned, 'readers', { value: 'explain' in query && query.explain ? [] : readers })
    },
  }

  return new Kysely({
    dialect: {
      // Otherwise Kysely queues SQLite's queries itself, and one that waits for a savepoint blocks those inside it.
      createAdapter: () => Object.defineProperty(new engine.Adapter(), 'supportsMultipleConnections', { value: true }),
      createDriver: () => sessionDriver(extension, values, (name) => named.has(name) || extension.owns(name)),
      createIntrospector: (db) => new engine.Introspector(db),
      createQueryCompiler: () => compiler,
    },
  })
}
