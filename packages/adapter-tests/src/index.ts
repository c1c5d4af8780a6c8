import { describe } from 'vitest'
import { type AdapterUnderTest, Harness } from './harness'

export type { AdapterUnderTest, Capability, PoolOptions, TestDatabase } from './harness'

const suites: ((harness: Harness) => void)[] = []

/**
 * Registers the whole conformance suite with Vitest.
 *
 * @example
 * testAdapter({ name: 'my engine', createDatabase: () => ({ adapter: () => myAdapter(), drop: async () => {} }) })
 */
export function testAdapter(subject: AdapterUnderTest): void {
  const harness = new Harness(subject)
  describe(subject.name, { timeout: 60_000 }, () => {
    for (const suite of suites) suite(harness)
  })
}
