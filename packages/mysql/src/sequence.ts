import { SchemaError, sql } from '@clio/core'
import type { Sequences } from '@clio/core/adapter'

// Both run outside the caller's transaction, which would hold the counter's row until it commits.
export const sequences: Sequences = {
  async take(runner, name, count) {
    const { insertId } = await runner.runOutside(
      sql`UPDATE clio_sequence SET value = LAST_INSERT_ID(value + CAST(${count} AS SIGNED)) WHERE name = ${name}`,
    )
    if (!insertId)
      throw new SchemaError(`The sequence of ${name} does not exist. Run db.createTables() or db.migrate().`)
    return Array.from({ length: count }, (_, i) => insertId - count + 1 + i)
  },

  async advance(runner, name, value) {
    const highest = sql`CAST(${String(value)} AS SIGNED)`
    await runner.runOutside(sql`INSERT INTO clio_sequence (name, value) VALUES (${name}, ${highest})
      ON DUPLICATE KEY UPDATE value = GREATEST(value, ${highest})`)
  },
}
