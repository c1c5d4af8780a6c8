import { EDITABLE, NEW, PUBLISHED, UPDATABLE } from '@clio/core'
import { codeOf, type Key, type Relation, relationsOf, tableOf } from '../layout'
import { isArchived, isDraft, isLive, type Version, type World } from './world'

export const VIEWS = {
  published: isLive,
  editable: (version: Version) => version.status <= PUBLISHED,
  actual: (version: Version) => [NEW, EDITABLE, UPDATABLE, PUBLISHED].includes(version.status),
}

export interface Shape {
  [relation: string]: true | Shape
}

export const label = ({ object, status }: { object: string; status: number }) => `${object} (${status})`
export const byCode = (a: Version, b: Version) => codeOf(a.object) - codeOf(b.object)

/** The other ends of a version's pivot rows that are among `visible`, in the relation's order. */
export function linkedTo(world: World, version: Version, pivot: string, side: number, visible: Version[]) {
  return world.links
    .filter((link) => link.pivot === pivot && link.ends[side] === version.id)
    .flatMap(({ ends, position }) =>
      visible.filter(({ id }) => id === ends[1 - side]).map((target) => ({ target, position })),
    )
    .sort((a, b) => a.position - b.position || byCode(a.target, b.target))
}

/** Follows a relation by object, among the versions of one view or moment. */
export function related(world: World, version: Version, relation: Relation, visible: Version[]): Version[] {
  if (relation.kind === 'manyToMany') {
    return linkedTo(world, version, relation.pivot.name, relation.side, visible).map(({ target }) => target)
  }
  const { table, column } = relation.key
  if (relation.kind === 'belongsTo') return visible.filter(({ object }) => object === version.values[column])
  return visible
    .filter(({ object, values }) => tableOf(object) === table && values[column] === version.object)
    .sort(byCode)
}

/** The current rows that a one-to-many relation holds, seen from one version. */
export function heldBy(world: World, version: Version, key: Key): Version[] {
  const live = world.live(version.object)
  const pointingAt = (target?: Version) =>
    world.versions.filter(
      (row) => !isArchived(row) && tableOf(row.object) === key.table && world.pointee(row, key) === target,
    )
  if (!isDraft(version) || !live) return pointingAt(version).sort(byCode)
  if (version.status === UPDATABLE || key.kind === 'reference') return pointingAt(live).sort(byCode)
  return [...pointingAt(version), ...pointingAt(live).filter(({ status }) => status === PUBLISHED)].sort(byCode)
}

export function treesOf(world: World, table: string, shape: Shape, visible: Version[]) {
  const grow = (version: Version, branches: true | Shape) => {
    const node = { code: codeOf(version.object), name: version.values.name, slug: version.values.slug }
    for (const relation of relationsOf(tableOf(version.object)).filter(({ name }) => branches[name])) {
      const nodes = related(world, version, relation, visible).map((each) => grow(each, branches[relation.name]))
      node[relation.name] = relation.kind === 'belongsTo' ? (nodes[0] ?? null) : nodes
    }
    return node
  }
  return visible
    .filter(({ object }) => tableOf(object) === table)
    .sort(byCode)
    .map((version) => grow(version, shape))
}

/** The rows and links among some versions, by object, as sorted lines. */
export function contentOf(world: World, visible: Version[]): string[] {
  const objectOf = new Map(visible.map(({ id, object }) => [id, object]))
  const links = world.links
    .filter(({ ends }) => ends.every((id) => objectOf.has(id)))
    .map(({ pivot, ends, position }) => `${pivot}: ${ends.map((id) => objectOf.get(id)).join(', ')} at ${position}`)
  const rows = visible.map(({ object, values }) => `${object}: ${Object.entries(values).sort().join('; ')}`)
  return [...rows, ...links].sort()
}

export const viewOf = (world: World, view: keyof typeof VIEWS) => contentOf(world, world.versions.filter(VIEWS[view]))
