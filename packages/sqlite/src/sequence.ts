import { sql } from '@clio/core'
import type { Sequences } from '@clio/core/adapter'

// The counters are rows, changed in the caller's transaction: it is the only writer anyway.
export const sequences: Sequences = {
  async take(runner, name, count) {
    const { rows } = await runner.run(sql`INSERT INTO clio_sequence (name, value) VALUES (${name}, ${count})
      ON CONFLICT (name) DO UPDATE SET value = value + excluded.value RETURNING value`)
    const last = Number(rows[0][0])
    return Array.from({ length: count }, (_, i) => last - count + 1 + i)
  },

  async advance(runner, name, value) {
    await runner.run(sql`INSERT INTO clio_sequence (name, value) VALUES (${name}, ${value})
      ON CONFLICT (name) DO UPDATE SET value = max(value, excluded.value)`)
  },
}
