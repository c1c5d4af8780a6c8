import { describe, test } from 'vitest'
import { Harness } from '../../packages/adapter-tests/src/harness'
import { Racetrack } from '../../packages/adapter-tests/src/suites/concurrency/race'
import { RACES } from '../../packages/adapter-tests/src/suites/concurrency/races'
import { describeServerEngines } from '../faults/engines'

// Thousands of interleavings take minutes, so this runs only when given the isolation levels to try.
const levels = process.env.CLIO_INTERLEAVINGS?.split(',') ?? []

describe.runIf(levels.length > 0)('each side of each race, stopped before each of its statements', () => {
  describeServerEngines((engine, _open, createDatabase) => {
    const harness = new Harness({ name: engine.name, createDatabase })
    for (const race of RACES) {
      test(race.name, { timeout: 300_000 }, async () => {
        const track = await Racetrack.open(harness, race)
        for (const isolation of levels) await track.stepThroughEachSide(isolation)
      })
    }
  })
})
