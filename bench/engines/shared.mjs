/**
 * The statement, with its parameters, that archives the rows `t` that meet `where`.
 * A condition on `a.status` would let PostgreSQL walk all archived rows for each one, by the index on status.
 */
export const correlatedArchive = (table, where, time, user, values) => [
  `UPDATE ${table} AS t SET published_end_timestamp = ?, archived_userid = ?,
     status = (SELECT CASE WHEN MAX(a.status) < 1000 THEN 1000 ELSE MAX(a.status) + 1 END
               FROM ${table} AS a WHERE a.code = t.code)
   WHERE ${where}`,
  [time, user, ...values],
]

/** The names under which a statement of Clio's reads a table, since some plans show only those. */
export function aliasesOf(table, text) {
  const uses = text.matchAll(new RegExp(`["\`]${table}["\`] AS (\\w+)`, 'g'))
  return [table, ...Array.from(uses, ([, alias]) => alias)]
}
