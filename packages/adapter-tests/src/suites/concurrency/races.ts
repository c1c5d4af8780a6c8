import { describe } from 'vitest'
import { linkRaces } from './link-races'
import { creationRaces, objectRaces } from './object-races'
import { Racetrack } from './race'
import { treeRaces } from './tree-races'

const ISOLATION_LEVELS = ['read committed', 'repeatable read', 'serializable']

export const RACES = [
  ...['edit', 'update'].flatMap((how) =>
    [...linkRaces(how), ...treeRaces(how), ...objectRaces(how)].map((race) => ({
      ...race,
      name: `${race.name} (${how})`,
    })),
  ),
  ...creationRaces(),
]

export function raceSuite(harness) {
  // Writers that take turns run alike at every level.
  const levels = harness.has('rowLocks') ? ISOLATION_LEVELS : ISOLATION_LEVELS.slice(0, 1)
  describe('a race ends as a serial order does', () => {
    for (const race of RACES) {
      harness.needs('concurrentConnections')(race.name, async () => {
        const track = await Racetrack.open(harness, race)
        for (const isolation of levels) await track.holdEachSide(isolation)
      })
    }
  })
}
