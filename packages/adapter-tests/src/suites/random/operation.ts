/** Plain columns hold text, and keys hold the name of an object. */
export type Values = Record<string, string | null>

/** The version through which an object is reached. `archived` is the newest archived one. */
export type Via = 'draft' | 'live' | 'archived'
export type Handle = [object: string, via: Via]

export type Action =
  | { kind: 'create'; object: string; values: Values }
  | { kind: 'assign'; on: Handle; column: string; value: string | null }
  | { kind: 'move' | 'point'; on: Handle; column: string; to: Handle | null; fromTarget: boolean }
  | { kind: 'link' | 'unlink'; on: Handle; pivot: string; side: number; to: Handle; position: number }
  | { kind: 'edit' | 'update' | 'delete' | 'unpublish'; on: Handle[] }
  | { kind: 'revert' | 'publish'; on: Handle[]; deep: boolean }
  | { kind: 'restore'; on: Handle[]; asOf: number | null; overwrite: boolean }
  | { kind: 'prune'; before: number | null; keep: number | null; batchSize: number }

export type Operation = Action & {
  /** The clock's reading, in seconds. */
  at: number
  /** What follows: leave a change unsaved, go on in the same session, or commit and read everything back. */
  next: 'defer' | 'stay' | 'commit'
}

export const isSave = ({ kind }: Action) => ['create', 'assign', 'move', 'point', 'link', 'unlink'].includes(kind)

export function handlesOf(action: Action): Handle[] {
  if (action.kind === 'create' || action.kind === 'prune') return []
  if (!isSave(action)) return action.on as Handle[]
  return 'to' in action && action.to ? [action.on, action.to] : [action.on as Handle]
}

const EPOCH = Date.UTC(2030, 0, 1)
export const dateAt = (seconds: number) => new Date(EPOCH + seconds * 1000)
