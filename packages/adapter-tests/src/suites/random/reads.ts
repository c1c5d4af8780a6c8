import { expect } from 'vitest'
import { codeOf, type Relation, relationsOf, TABLES, tableOf } from './layout'
import { byCode, heldBy, label, linkedTo, related, type Shape, treesOf, VIEWS } from './model/views'
import { isArchived, isDraft, type Version, type World } from './model/world'
import { dateAt } from './operation'
import type { Workbench } from './perform'

const everyRelation = (table: string): Shape => Object.fromEntries(relationsOf(table).map(({ name }) => [name, true]))

/** Both sides of every relation, and one path that runs down the owners and out through a link and a reference. */
const SHAPES: Record<string, Shape> = {
  ...Object.fromEntries(TABLES.map((table) => [table, everyRelation(table)])),
  shelf: { ...everyRelation('shelf'), boxBy_shelf: { itemBy_box: { pairingFrom_near: { twinOf: true } } } },
}

function trim(node, shape: true | Shape) {
  if (node === null) return null
  if (Array.isArray(node)) return node.map((each) => trim(each, shape))
  const branches = Object.entries(shape).map(([name, below]) => [name, trim(node[name], below)])
  return { code: node.code, name: node.name, slug: node.slug, ...Object.fromEntries(branches) }
}

/** The trees of every table, through the view that `narrow` picks. */
export async function readTrees({ session, models }: Workbench, narrow) {
  const trees = {}
  for (const table of TABLES) {
    trees[table] = trim(await narrow(session.query(models[table])).trees(SHAPES[table]), SHAPES[table])
  }
  return trees
}

export const expectedTrees = (world: World, visible: Version[]) =>
  Object.fromEntries(TABLES.map((table) => [table, treesOf(world, table, SHAPES[table], visible)]))

export async function checkView(bench: Workbench, world: World, view: string) {
  const trees = await readTrees(bench, (query) => query[view])
  expect(trees, `${view} trees`).toEqual(expectedTrees(world, world.versions.filter(VIEWS[view])))
}

const labelsOf = (relation: Relation, instances) =>
  instances.map(({ code, status }) => label({ object: `${relation.target} ${code}`, status }))

function expectedRelation(world: World, version: Version, relation: Relation, view: string) {
  const visible = world.versions.filter(VIEWS[view])
  if (relation.kind === 'hasMany') return heldBy(world, version, relation.key).filter(VIEWS[view])
  return related(world, version, relation, visible)
}

/** Reads each relation of an object, from its live version and from its draft. */
export async function checkRelations(bench: Workbench, world: World, object: string, view: string) {
  for (const version of world.current(object)) {
    for (const relation of relationsOf(tableOf(object))) {
      const where = `${label(version)} ${relation.name}`
      const query = bench.instanceOf(version)[relation.name]
      const expected = expectedRelation(world, version, relation, view)
      const found = relation.kind === 'belongsTo' ? [(await query[view].get()) ?? []].flat() : await query[view].all()
      expect(labelsOf(relation, found), `${where}.${view}`).toEqual(expected.map(label))

      if (relation.kind === 'belongsTo') {
        const pointee = world.pointee(version, relation.key)
        expect((await query.get()) === (pointee ? bench.instanceOf(pointee) : null), where).toBe(true)
      }
      if (relation.kind === 'manyToMany') {
        const links = linkedTo(world, version, relation.pivot.name, relation.side, expected)
        const positions = (await query[view].links()).map(({ values }) => values.position)
        expect(positions, `${where} positions`).toEqual(links.map(({ position }) => position))
      }
    }
  }
}

/** Filters a table through each of its relations, among the versions of one view or moment. */
export async function checkFilters(bench: Workbench, world: World, table: string, narrow, visible: Version[]) {
  const rows = visible.filter(({ object }) => tableOf(object) === table).sort(byCode)
  for (const relation of relationsOf(table)) {
    const found = await narrow(bench.session.query(bench.models[table]))
      .where((row) => row[relation.name].some((other) => other.slug.isNull()))
      .all()
    const expected = rows.filter((row) =>
      related(world, row, relation, visible).some(({ values }) => values.slug === null),
    )
    expect(
      found.map(({ code }) => code),
      `${table} filtered through ${relation.name}`,
    ).toEqual(expected.map(({ object }) => codeOf(object)))
  }
}

/** `asOf` on a relation goes by object, so any version of the object must give the same answer. */
export async function checkPastRelations(bench: Workbench, world: World, time: number, turn: number) {
  const past = world.liveAt(time)
  if (past.length === 0) return
  const then = past[turn % past.length]
  const versions = world.versionsOf(then.object)
  const from = versions[turn % versions.length]
  for (const relation of relationsOf(tableOf(then.object)).filter(({ kind }) => kind !== 'belongsTo')) {
    const found = await bench.instanceOf(from)[relation.name].asOf(dateAt(time)).all()
    expect(labelsOf(relation, found), `${label(from)} ${relation.name} as of ${time}`).toEqual(
      related(world, then, relation, past).map(label),
    )
  }
  await checkFilters(bench, world, tableOf(then.object), (query) => query.asOf(dateAt(time)), past)
}

export async function checkDrafts({ session }: Workbench, world: World) {
  const listed = (await session.drafts()).map(({ table, code, status }) =>
    label({ object: `${table} ${code}`, status }),
  )
  expect(listed.sort(), 'drafts()').toEqual(world.versions.filter(isDraft).map(label).sort())
}

export const currentObjects = (world: World) => [
  ...new Set(world.versions.filter((version) => !isArchived(version)).map(({ object }) => object)),
]
