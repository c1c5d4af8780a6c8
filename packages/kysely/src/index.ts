/**
 * Kysely on a session's own transaction, for joins, aggregates, unions and subqueries.
 *
 * @module @clio/kysely
 */
export { instances } from './instances.js'
export { kysely } from './kysely.js'
export type { Database, RowOf, Tables } from './types.js'
export { type Views, view } from './view.js'
