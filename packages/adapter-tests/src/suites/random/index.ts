import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import { KINDS, Scripts } from './generate'
import { dateAt } from './operation'
import { Player } from './player'
import { buildSchema } from './schema'
import { emptyTables } from './stored'

const setting = (name: string, otherwise: number) => Number(globalThis.process?.env[name] ?? otherwise)
const SEED = setting('CLIO_RANDOM_SEED', 1)
const RUNS = setting('CLIO_RANDOM_RUNS', 8)
const STEPS = setting('CLIO_RANDOM_STEPS', 70)

const OUTCOMES = [
  ...KINDS.map((kind) => `${kind} done`),
  ...KINDS.filter((kind) => kind !== 'prune').map((kind) => `${kind} refused`),
  'restore published',
]

/** Set CLIO_RANDOM_SEED, CLIO_RANDOM_RUNS or CLIO_RANDOM_STEPS to search further. */
export function randomSuites(harness: Harness): void {
  describe('random operations', () => {
    // Shrinking a failure replays many scripts.
    const timeout = 600_000 + RUNS * STEPS * 1000

    test('agree with an in-memory model of the rules', { timeout }, async () => {
      const { schema, models } = buildSchema()
      const clock = { now: dateAt(0) }
      const db = await harness.open(schema, { clock: () => clock.now })
      const seen = new Set<string>()

      const property = fc.asyncProperty(new Scripts(STEPS), async (script) => {
        await emptyTables(db)
        await new Player(db, models, clock, (outcome) => seen.add(outcome)).play(script)
      })
      await fc.assert(property, { seed: SEED, numRuns: RUNS })

      expect(
        OUTCOMES.filter((outcome) => !seen.has(outcome)),
        'outcomes that no script reached',
      ).toEqual([])
    })
  })
}
