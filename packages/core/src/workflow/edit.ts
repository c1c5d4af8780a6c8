import { EDITABLE, UPDATABLE } from '../schema/status.js'
import type { Graph } from './graph.js'
import type { VersionedObject } from './objects.js'
import { refuse } from './refusal.js'
import { reopen } from './revert.js'
import { treeOf, working } from './walks.js'

export async function edit(graph: Graph, object: VersionedObject): Promise<void> {
  if (object.draft?.status === UPDATABLE) {
    refuse(
      object,
      `${object} has a draft made by update(). Go on with update(), or publish or revert that draft first.`,
    )
  }
  if (object.pendingDeletion) await reopen(graph, object)
  if (object.draft && object.draft.status !== UPDATABLE) return

  // A child that has a draft keeps it, and the copying stops there.
  for (const member of await treeOf(graph, [object], [working], (child) => !child.draft)) {
    member.draft ??= member.live?.copy(EDITABLE)
  }
  if (object.draft) object.draft.status = EDITABLE
}
