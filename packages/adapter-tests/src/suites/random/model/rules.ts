import { tableOf, UNIQUE } from '../layout'
import { isDraft, isLive, isMarked, targetsOf, treeOf, type Version, type World } from './world'

/** Thrown where Clio must refuse. `error` is set when it is not the operation's own. */
export class Refusal extends Error {
  constructor(
    reason: string,
    readonly error?: string,
  ) {
    super(reason)
  }
}

export function refuseIf(condition: unknown, reason: string, error?: string) {
  if (condition) throw new Refusal(reason, error)
}

export const hasMarkedOwner = (world: World, version: Version) =>
  targetsOf(version, 'owner').some((owner) => isMarked(world.draft(owner)))

function hasCycle(versions: Version[]) {
  return versions.some((version) => {
    const owners = targetsOf(version, 'owner')
    if (owners.length === 0) return false
    const below = treeOf([version.object], versions)
    return owners.some((owner) => below.has(owner))
  })
}

function hasClash(live: Version[]) {
  const entries = live
    .filter(({ object }) => tableOf(object) in UNIQUE)
    .map(({ object, values }) => [tableOf(object), ...UNIQUE[tableOf(object)].map((column) => values[column])])
    .filter((entry) => !entry.includes(null))
  return new Set(entries.map(String)).size < entries.length
}

/** The model carries an operation out blindly, and refuses it afterwards if the result breaks a rule. */
export function enforceRules(world: World) {
  const live = world.versions.filter(isLive)
  const working = world.workingVersions()
  refuseIf(
    live.some((version) => targetsOf(version).some((target) => !world.live(target))),
    'a live row would point at an object that is not live',
  )
  refuseIf(
    world.versions.filter(isDraft).some((draft) => targetsOf(draft).some((target) => !world.working(target))),
    'a draft would point at an object that is gone',
  )
  refuseIf(
    working.some((version) => !isMarked(version) && hasMarkedOwner(world, version)),
    'an unmarked object would have an owner pending deletion',
  )
  refuseIf(hasCycle(live) || hasCycle(working), 'an object would own itself')
  refuseIf(hasClash(live), 'two live rows would share a unique value')
}
