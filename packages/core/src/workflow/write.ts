import type { Column } from '../schema/column.js'
import { isOwner } from '../schema/ownership.js'
import { liveStatusBeside } from '../schema/status.js'
import type { Table } from '../schema/table.js'
import { updateRows } from '../store/writes.js'
import type { RowChange } from './changes.js'
import { type Copy, copyLinks, copyPastLinks, insertCopies, type PastLink, type Stamp } from './copy.js'
import type { Graph } from './graph.js'
import type { Version, VersionedObject } from './objects.js'
import { removeVersions } from './remove.js'
import { nextArchivedStatuses } from './stamp.js'
import { byTable } from './walks.js'

/** The drafts that `restore` made from past versions, and their links. */
export interface Restored {
  readonly drafts: ReadonlySet<Version>
  readonly links: readonly PastLink[]
}

/** Held for a moment by a draft that is replaced with one of the same status. */
const PARKED = -1

/** Writes the difference between what a graph's objects were and what an operation made of them. */
export class Writer {
  readonly changes: RowChange[] = []
  private readonly graph: Graph
  private readonly stamp: Stamp
  private readonly tables: [Table, VersionedObject[]][]
  /** The keys that copies were inserted with. */
  private readonly insertedKeys = new Map<Version, readonly (number | null)[]>()

  constructor(graph: Graph, stamp: Stamp) {
    this.graph = graph
    this.stamp = stamp
    this.tables = byTable(graph.objects)
  }

  async write(restored: Restored | undefined): Promise<void> {
    for (const [table, objects] of this.tables) await this.insert(table, objects)
    for (const [table, objects] of this.tables) {
      if (table.links.length === 0) continue
      const drafts = objects.flatMap(({ copied }) => (copied && !restored?.drafts.has(copied) ? copied : []))
      for (const link of table.links) await copyLinks(this.graph.tx, link, drafts)
    }
    if (restored) await copyPastLinks(this.graph.tx, restored.links)
    // All are archived before any goes live, so that two objects can swap a unique value.
    for (const [table, objects] of this.tables) await this.archive(table, objects)
    for (const [table, objects] of this.tables) await this.moveOwnedRows(table, objects)
    for (const [table, objects] of this.tables) await this.settle(table, objects)
    await this.remove()
  }

  private async insert(table: Table, objects: readonly VersionedObject[]): Promise<void> {
    const copies: Copy[] = []
    const parked: number[][] = []
    for (const object of objects) {
      const { copied: draft, removed } = object
      if (!draft) continue
      // A target that has no id yet is in a cycle. The source's key stands in until `settle`.
      const keys = table.keys.map((key) => this.wantedKey(object, draft, key) || draft.key(key))
      if (table.keys.some((key) => key.deferred)) this.insertedKeys.set(draft, keys)
      copies.push({ object, draft, keys })
      if (removed?.storedStatus === draft.status) parked.push([removed.id, PARKED])
    }
    if (copies.length === 0) return
    await updateRows(this.graph.tx, { match: [table.c.id], set: [table.c.status], rows: parked })
    await insertCopies(this.graph.tx, table, copies, this.stamp)
    this.changes.push({ kind: 'inserted', table, ids: copies.map(({ draft }) => draft.id) })
  }

  private async archive(table: Table, all: readonly VersionedObject[]): Promise<void> {
    const objects = all.filter((object) => object.archived)
    if (objects.length === 0) return
    const statuses = await nextArchivedStatuses(this.graph.tx, objects)
    const versions = objects.map((object) => object.archived as Version)
    await this.update(
      table,
      [table.c.status, table.c.publishedEndTimestamp, table.c.archivedUserId],
      versions.map(({ id, storedStatus }) => [id, storedStatus, null, null]),
      versions.map(({ id }, i) => [id, statuses[i], this.stamp.time, this.stamp.user]),
    )
  }

  private async moveOwnedRows(table: Table, objects: readonly VersionedObject[]): Promise<void> {
    const pairs = objects
      .filter((object) => object.takesOverOwnedRows)
      .map(({ archived, promoted }) => [archived?.id, promoted?.id] as [number, number])
    if (pairs.length === 0) return
    for (const key of table.incoming.filter(isOwner)) {
      await updateRows(this.graph.tx, { match: [key], set: [key], rows: pairs })
      this.changes.push({ kind: 'repointed', key, pairs })
    }
  }

  /** Gives each live version and draft its status and keys. */
  private async settle(table: Table, objects: readonly VersionedObject[]): Promise<void> {
    const { time, user } = this.stamp
    const staying: [unknown[], unknown[]][] = []
    const promoted: [unknown[], unknown[]][] = []
    for (const object of objects) {
      for (const version of object.current) {
        if (version === object.copied && !this.insertedKeys.has(version)) continue
        const status = version === object.draft ? version.status : liveStatusBeside(object.draft?.status)
        const before: unknown[] = [version.id, version === object.copied ? status : version.storedStatus]
        const after: unknown[] = [version.id, status]
        for (const [i, key] of table.keys.entries()) {
          const held = this.insertedKeys.has(version) ? this.insertedKeys.get(version)?.[i] : this.heldKey(version, key)
          before.push(held)
          after.push(this.wantedKey(object, version, key) ?? held)
        }
        if (version === object.promoted)
          promoted.push([
            [...before, null, null],
            [...after, time, user],
          ])
        else if (after.some((value, i) => value !== before[i])) staying.push([before, after])
      }
    }
    const { status, publishedStartTimestamp, publishedUserId } = table.c
    await this.updateDiffering(table, [status, ...table.keys], staying)
    await this.updateDiffering(table, [status, ...table.keys, publishedStartTimestamp, publishedUserId], promoted)
  }

  /** What a key must hold; undefined if it is null, or its target was not read and so did not change. */
  private wantedKey(object: VersionedObject, version: Version, key: Column): number | undefined {
    return this.graph.target(version, key)?.anchor(key, version === object.draft)?.id
  }

  /** What a stored row's key holds once `moveOwnedRows` has run. */
  private heldKey(version: Version, key: Column): number | null {
    const target = isOwner(key) ? this.graph.target(version, key) : undefined
    return target?.takesOverOwnedRows ? (target.promoted as Version).id : version.key(key)
  }

  /** Leaves out the columns that no row changes, which spares their indexes and key checks. */
  private async updateDiffering(table: Table, columns: Column[], rows: [unknown[], unknown[]][]): Promise<void> {
    if (rows.length === 0) return
    const differs = [true, ...columns.map((_, i) => rows.some(([before, after]) => before[i + 1] !== after[i + 1]))]
    const narrow = (row: unknown[]): unknown[] => row.filter((_, i) => differs[i])
    await this.update(
      table,
      columns.filter((_, i) => differs[i + 1]),
      rows.map(([before]) => narrow(before)),
      rows.map(([, after]) => narrow(after)),
    )
  }

  private async update(table: Table, columns: Column[], before: unknown[][], after: unknown[][]): Promise<void> {
    await updateRows(this.graph.tx, { match: [table.c.id], set: columns, rows: after })
    this.changes.push({ kind: 'updated', table, columns, before, after })
  }

  private async remove(): Promise<void> {
    const idsByTable = new Map<Table, number[]>()
    for (const [table, objects] of this.tables) {
      const ids = objects.flatMap(({ removed }) => removed?.id ?? [])
      if (ids.length === 0) continue
      idsByTable.set(table, ids)
      this.changes.push({ kind: 'removed', table, ids })
    }
    await removeVersions(this.graph.tx, idsByTable)
  }
}
