import { EDITABLE, NEW, UPDATABLE } from '../schema/status.js'
import type { Graph } from './graph.js'
import type { VersionedObject } from './objects.js'
import { refuse } from './refusal.js'
import { reopen } from './revert.js'

export async function update(graph: Graph, object: VersionedObject): Promise<void> {
  if (object.draft?.status === EDITABLE) {
    refuse(object, `${object} has a draft made by edit(). Go on with edit(), or publish or revert that draft first.`)
  }
  if (object.pendingDeletion) await reopen(graph, object)
  if (!object.draft) object.draft = object.live?.copy(UPDATABLE)
  else if (object.draft.status !== NEW) object.draft.status = UPDATABLE
}
