import { NEW } from '../schema/status.js'
import type { Graph } from './graph.js'
import type { VersionedObject } from './objects.js'
import { live, treeOf } from './walks.js'

export async function unpublish(graph: Graph, roots: readonly VersionedObject[]): Promise<void> {
  const published = roots.filter((root) => root.live)
  for (const object of await treeOf(graph, published, [live])) {
    if (object.pendingDeletion) object.draft = undefined
    else if (object.draft) object.draft.status = NEW
    else object.draft = object.live?.copy(NEW)
    object.live = undefined
  }
}
