import type { Table } from '../schema/table.js'
import { toUser } from '../schema/values.js'
import {
  ARCHIVED_AT,
  ARCHIVED_BY,
  CHANGED_AT,
  CHANGED_BY,
  CODE,
  CREATED_AT,
  CREATED_BY,
  ID,
  PUBLISHED_AT,
  PUBLISHED_BY,
  REVISION,
  STATUS,
  type StoredRow,
} from '../schema/workflow-columns.js'

/** A row as a plain object, with its relations. */
export type Node = Record<string, unknown>

const toDate = (time: unknown): Date | null => (time === null ? null : new Date(time as number))

/**
 * Copying a template gives all nodes one shape, and a property is set fastest where the code names it.
 * The table's own columns hold stored values until {@link convertFields}.
 */
export function nodeMaker(table: Table, relations: readonly string[]): (row: StoredRow) => Node {
  const { columns, fields } = table
  const names = [...columns.map((column) => column.property), ...relations]
  const template = Object.fromEntries(names.map((name) => [name, null]))
  return (row) => {
    const node: Node = { ...template }
    node.id = row[ID]
    node.code = row[CODE]
    node.status = row[STATUS]
    node.revision = row[REVISION]
    node.createdTimestamp = toDate(row[CREATED_AT])
    node.createdUserId = row[CREATED_BY]
    node.changedTimestamp = toDate(row[CHANGED_AT])
    node.changedUserId = row[CHANGED_BY]
    node.publishedStartTimestamp = toDate(row[PUBLISHED_AT])
    node.publishedUserId = row[PUBLISHED_BY]
    node.publishedEndTimestamp = toDate(row[ARCHIVED_AT])
    node.archivedUserId = row[ARCHIVED_BY]
    for (const { property, position } of fields) node[property] = row[position]
    return node
  }
}

/** Apart from making the nodes, since it can call the user's `decode` functions. */
export function convertFields(table: Table, nodes: readonly Node[]): void {
  for (const { property, converted, spec } of table.fields) {
    if (converted) for (const node of nodes) node[property] = toUser(spec, node[property])
  }
}
