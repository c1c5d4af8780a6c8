import { sql } from '@clio/core'
import { type Key, keysOf, PIVOTS, TABLES, tableOf } from './layout'
import { label } from './model/views'
import { isArchived, isDraft, type Version, World } from './model/world'

/** What the tables hold, read in plain SQL so that no instance or cache stands in between. */
export class Stored extends World {
  /** Raw rows, by the id of their `Version`. */
  readonly rows = new Map<number, Record<string, unknown>>()

  /** Each table counts its own ids, and a `World` needs them distinct. */
  static idOf(table: string, id: unknown) {
    return Number(id) * TABLES.length + TABLES.indexOf(table)
  }

  static async read(session) {
    const select = async (table: string) => (await session.execute(sql`SELECT * FROM ${sql.identifier(table)}`)).rows
    const stored = new Stored()
    for (const table of TABLES) {
      for (const row of await select(table)) {
        const id = Stored.idOf(table, row.id)
        const values = { name: row.name, slug: row.slug }
        const object = `${table} ${row.code}`
        stored.rows.set(id, row)
        stored.versions.push({ id, object, status: Number(row.status), values, start: null, end: null })
      }
    }
    for (const version of stored.versions) {
      for (const key of keysOf(tableOf(version.object))) {
        version.values[key.column] = stored.pointee(version, key)?.object ?? null
      }
    }
    for (const { name, tables } of PIVOTS) {
      for (const { near, far, position } of await select(name)) {
        const ends = [Stored.idOf(tables[0], near), Stored.idOf(tables[1], far)]
        stored.links.push({ pivot: name, ends, position: Number(position) })
      }
    }
    return stored
  }

  override pointee(version: Version, key: Key) {
    const held = this.rows.get(version.id)?.[key.column]
    return held === null ? undefined : this.versions.find(({ id }) => id === Stored.idOf(key.target, held))
  }
}

/** Every row with its status and the exact versions that it points at, and every pivot row between current ones. */
export function linesOf(world: World): string[] {
  const keyOf = (version: Version, key: Key) => {
    const pointee = world.pointee(version, key)
    if (!isArchived(version)) return pointee ? label(pointee) : null
    // An archived row may hold any version of its target but a draft.
    return world instanceof Stored && pointee && isDraft(pointee) ? label(pointee) : version.values[key.column]
  }
  const rows = world.versions.map((version) => {
    const keys = keysOf(tableOf(version.object)).map((key) => `${key.column}=${keyOf(version, key)}`)
    return `${label(version)}: ${version.values.name}, ${version.values.slug}, ${keys.join(', ')}`
  })
  const current = new Map(world.versions.filter((each) => !isArchived(each)).map((each) => [each.id, label(each)]))
  const links = world.links
    .filter(({ ends }) => ends.every((id) => current.has(id)))
    .map(({ pivot, ends, position }) => `${pivot}: ${ends.map((id) => current.get(id)).join(', ')} at ${position}`)
  return [...rows, ...links].sort()
}

/** Much quicker than making the tables again for each script. */
export async function emptyTables(db) {
  await db.transaction(async (session) => {
    for (const table of TABLES) {
      for (const { column } of keysOf(table).filter((key) => !key.required)) {
        await session.execute(sql`UPDATE ${sql.identifier(table)} SET ${sql.identifier(column)} = NULL`)
      }
    }
    for (const table of [...PIVOTS.map(({ name }) => name), ...TABLES.toReversed()]) {
      await session.execute(sql`DELETE FROM ${sql.identifier(table)}`)
    }
  })
}
