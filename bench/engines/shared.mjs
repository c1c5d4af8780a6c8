/** The statement, with its parameters, that archives the rows `t` that meet `where`. */
export const correlatedArchive = (table, where, time, user, values) => [
  `UPDATE ${table} AS t SET published_end_timestamp = ?, archived_userid = ?,
     status = 1 + COALESCE((SELECT MAX(a.status) FROM ${table} AS a WHERE a.code = t.code AND a.status >= 1000), 999)
   WHERE ${where}`,
  [time, user, ...values],
]

/** The names under which a statement of Clio's reads a table, since some plans show only those. */
export function aliasesOf(table, text) {
  const uses = text.matchAll(new RegExp(`["\`]${table}["\`] AS (\\w+)`, 'g'))
  return [table, ...Array.from(uses, ([, alias]) => alias)]
}
