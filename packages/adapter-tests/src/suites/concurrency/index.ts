import { describe } from 'vitest'
import type { Harness } from '../../harness'
import { contentionSuite } from './contention'
import { oneSessionSuite } from './one-session'
import { raceSuite } from './races'
import { snapshotSuite } from './snapshots'
import { staleSaveSuite } from './stale-saves'
import { unseenSuite } from './unseen'
import { waitingSuite } from './waiting'

export function concurrencySuites(harness: Harness): void {
  describe('concurrency', () => {
    raceSuite(harness)
    waitingSuite(harness)
    staleSaveSuite(harness)
    snapshotSuite(harness)
    unseenSuite(harness)
    contentionSuite(harness)
    oneSessionSuite(harness)
  })
}
