import { DELETED, DELETED_EDITABLE, DELETED_UPDATABLE, EDITABLE, NEW, UPDATABLE } from '../schema/status.js'
import type { Graph } from './graph.js'
import type { VersionedObject } from './objects.js'
import { workingTree } from './walks.js'

export async function markDeleted(graph: Graph, roots: readonly VersionedObject[]): Promise<void> {
  const unmarked = roots.filter((root) => !root.pendingDeletion)
  for (const object of await workingTree(graph, unmarked)) mark(object)
}

export function mark(object: VersionedObject): void {
  const { draft } = object
  if (!draft) object.draft = object.live?.copy(DELETED)
  else if (draft.status === EDITABLE) draft.status = DELETED_EDITABLE
  else if (draft.status === UPDATABLE) draft.status = DELETED_UPDATABLE
  else if (draft.status === NEW) object.draft = undefined
}
