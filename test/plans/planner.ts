import { sql } from '@clio/core'

export const EXPLAIN = { sqlite: 'EXPLAIN QUERY PLAN', postgres: 'EXPLAIN', mysql: 'EXPLAIN' }

/** Gives the planner statistics on the tables. SQLite takes no list, so there it is on all of them. */
export function analyze(db, engine, tables) {
  const list = sql.join(tables.map((table) => sql.identifier(table)))
  const statements = { sqlite: sql`ANALYZE`, postgres: sql`ANALYZE ${list}`, mysql: sql`ANALYZE TABLE ${list}` }
  return db.transaction((session) => session.execute(statements[engine]))
}
