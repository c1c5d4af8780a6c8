import { describe } from 'vitest'
import { Harness } from '../../packages/adapter-tests/src/harness'
import { byHand } from '../../packages/adapter-tests/src/suites/migrate/support'
import { createDatabase } from '../../packages/sqlite/test/database'
import { describeServerEngines } from '../faults/engines'

/** Runs `define` for each engine. `legacy(statements)` gives a test its own database, made by those statements. */
export function describeEngines(define) {
  function defineFor(name, createDatabase) {
    const harness = new Harness({ name, createDatabase })
    async function legacy(statements) {
      const sandbox = await harness.sandbox()
      await byHand(sandbox, ...statements)
      return sandbox
    }
    define({ engine: name, harness, legacy })
  }
  describe('sqlite', () => defineFor('sqlite', createDatabase))
  describeServerEngines((engine, _, createServerDatabase) => defineFor(engine.name, createServerDatabase))
}
