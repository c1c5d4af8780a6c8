import type { Column } from '../schema/column.js'
import { ARCHIVED } from '../schema/status.js'
import { sql } from '../sql/sql.js'
import { ID_TYPE } from '../store/columns.js'
import { rowSources } from '../store/row-sources.js'
import { selectedId, selectNumbers, selectRows } from '../store/select.js'
import type { Transaction } from '../store/transaction.js'
import { lastArchived } from '../store/views.js'
import type { Graph } from './graph.js'
import type { VersionedObject } from './objects.js'
import { byTable } from './walks.js'

/** A column of each object's last archived version, by code. */
async function ofLastArchived(
  tx: Transaction,
  column: Column,
  objects: readonly VersionedObject[],
): Promise<Map<number, number | null>> {
  const values = new Map<number, number | null>()
  const { table } = objects[0]
  const codes = objects.map((object) => [object.code])
  for (const { from, columns } of rowSources(tx.dialect, [ID_TYPE], codes, 1)) {
    const last = { expression: lastArchived(table, sql`${column}`, columns[0]), type: column.type }
    const rows = from
      ? await selectNumbers<[number, number]>(tx, [last, selectedId(columns[0])], sql`FROM ${from}`)
      : await selectRows<[number, number?]>(tx, [last], sql``)
    // A source without a table is the single row that is left at the end.
    for (const [value, code] of rows) values.set(code ?? codes[codes.length - 1][0], value)
  }
  return values
}

/**
 * The one time of an operation. Whatever the clock says, it follows the start of each version that is archived, and
 * does not precede any start or end among the objects around, so versions never overlap and no child precedes its owner.
 */
export async function operationTime(graph: Graph, now: number): Promise<number> {
  const { objects } = graph
  let time = now
  for (const { storedLive, archived } of objects) {
    if (storedLive?.publishedAt != null) time = Math.max(time, storedLive.publishedAt + (archived ? 1 : 0))
  }
  for (const [table, group] of byTable(objects.filter((object) => !object.storedLive))) {
    for (const end of (await ofLastArchived(graph.tx, table.c.publishedEndTimestamp, group)).values()) {
      time = Math.max(time, end ?? time)
    }
  }
  return time
}

/** The status that each object's next archived version gets. The objects are of one table. */
export async function nextArchivedStatuses(tx: Transaction, objects: readonly VersionedObject[]): Promise<number[]> {
  const unread = objects.filter((object) => object.nextArchivedStatus === undefined)
  const highest = unread.length > 0 ? await ofLastArchived(tx, unread[0].table.c.status, unread) : undefined
  return objects.map((object) => object.nextArchivedStatus ?? (highest?.get(object.code) ?? ARCHIVED - 1) + 1)
}
