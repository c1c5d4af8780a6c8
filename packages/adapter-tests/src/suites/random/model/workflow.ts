import {
  ARCHIVED,
  DELETED,
  DELETED_EDITABLE,
  DELETED_UPDATABLE,
  EDITABLE,
  NEW,
  PUBLISHED,
  PUBLISHED_UNDER_DELETE,
  PUBLISHED_UNDER_EDIT,
  PUBLISHED_UNDER_UPDATE,
  UPDATABLE,
} from '@clio/core'
import { hasMarkedOwner, refuseIf } from './rules'
import { isArchived, isLive, isMarked, targetsOf, treeOf, type Version, type World } from './world'

/** Gives each live version the status that its draft calls for. */
export function pairStatuses(world: World) {
  for (const live of world.versions.filter(isLive)) {
    const draft = world.draft(live.object)
    if (!draft) live.status = PUBLISHED
    else if (isMarked(draft)) live.status = PUBLISHED_UNDER_DELETE
    else live.status = draft.status === UPDATABLE ? PUBLISHED_UNDER_UPDATE : PUBLISHED_UNDER_EDIT
  }
}

function copy(world: World, object: string, status: number) {
  const live = world.live(object) as Version
  const draft = world.insert(object, status, live.values)
  const archived = new Set(world.versions.filter(isArchived).map(({ id }) => id))
  // The second side sees the rows made for the first, so an object linked to itself gets all four pairs.
  for (const side of [0, 1]) {
    const rows = world.links.filter(({ ends }) => ends[side] === live.id && !archived.has(ends[1 - side]))
    world.links.push(...rows.map((row) => ({ ...row, ends: row.ends.with(side, draft.id) })))
  }
  pairStatuses(world)
}

function copyChildren(world: World, owner: string) {
  for (const child of world.workingVersions()) {
    if (!targetsOf(child, 'owner').includes(owner) || world.draft(child.object)) continue
    copy(world, child.object, EDITABLE)
    copyChildren(world, child.object)
  }
}

export function mark(world: World, objects: Iterable<string>) {
  for (const object of objects) {
    const draft = world.draft(object)
    if (!draft) copy(world, object, DELETED)
    else if (draft.status === NEW) world.remove(draft)
    else if (draft.status === EDITABLE) draft.status = DELETED_EDITABLE
    else if (draft.status === UPDATABLE) draft.status = DELETED_UPDATABLE
  }
}

const draftsOf = (world: World, objects: Iterable<string>) => [...objects].flatMap((each) => world.draft(each) ?? [])

/** The drafts that a publish takes, and that a revert removes unless the root is pending deletion. */
export function draftsInReach(world: World, roots: string[], deep: boolean) {
  const wide = roots.filter((root) => deep || (world.draft(root)?.status ?? UPDATABLE) !== UPDATABLE)
  return draftsOf(world, new Set([...roots, ...world.workingTree(wide)]))
}

export function revert(world: World, roots: string[], deep: boolean) {
  const markedRoots = draftsOf(world, roots).filter(isMarked)
  const others = roots.filter((root) => !isMarked(world.draft(root)))
  const marks = draftsOf(world, world.workingTree(markedRoots.map(({ object }) => object)))

  for (const draft of draftsInReach(world, others, deep)) world.remove(draft)
  for (const draft of marks) {
    if (draft.status === DELETED) world.remove(draft)
    else draft.status = draft.status === DELETED_EDITABLE ? EDITABLE : UPDATABLE
  }
  pairStatuses(world)

  const stranded = world.workingVersions().filter((version) => hasMarkedOwner(world, version))
  const again = world.workingTree(stranded.map(({ object }) => object))
  refuseIf(
    draftsOf(world, again).some(({ status }) => status === NEW),
    'marking again would remove a new object',
  )
  mark(world, again)
  refuseIf(
    markedRoots.some((root) => hasMarkedOwner(world, root)),
    'an owner is pending deletion',
  )
}

/** `edit()` with EDITABLE, `update()` with UPDATABLE. */
export function open(world: World, object: string, status: number) {
  const wasMarked = isMarked(world.draft(object))
  if (wasMarked) revert(world, [object], false)
  const draft = world.draft(object)
  refuseIf(isMarked(draft), 'taking the deletion back leaves it under an owner pending deletion')
  if (draft && (draft.status === NEW || draft.status === status)) return
  refuseIf(draft && !wasMarked, 'it has a draft of the other kind')

  if (draft) draft.status = status
  else copy(world, object, status)
  if (status === EDITABLE) copyChildren(world, object)
}

function archive(world: World, object: string, now: number) {
  const live = world.live(object)
  if (!live) return
  live.status = (world.archived(object).at(0)?.status ?? ARCHIVED - 1) + 1
  live.end = now
}

export function publish(world: World, roots: string[], deep: boolean, now: number) {
  for (const draft of draftsInReach(world, roots, deep)) {
    archive(world, draft.object, now)
    if (isMarked(draft)) world.remove(draft)
    else Object.assign(draft, { status: PUBLISHED, start: now })
  }
}

export function unpublish(world: World, roots: string[], now: number) {
  const tree = [...treeOf(roots, world.versions.filter(isLive))]
  for (const object of tree) if (!world.draft(object)) copy(world, object, EDITABLE)
  for (const draft of draftsOf(world, tree)) {
    archive(world, draft.object, now)
    if (isMarked(draft)) world.remove(draft)
    else draft.status = NEW
  }
}
