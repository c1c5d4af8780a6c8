import type { ObjectRef } from '../workflow/refusal.js'
import type { Session } from './session.js'

/** The operations that hooks are told of. */
export type OperationName = 'edit' | 'update' | 'delete' | 'revert' | 'publish' | 'unpublish' | 'restore'

/** An operation that changes something. */
export interface OperationEvent {
  /** Which operation it is. */
  readonly operation: OperationName
  /** Every object that gains or loses a version, or whose status changes. */
  readonly objects: readonly ObjectRef[]
  /** Who runs it. */
  readonly userId: string | null
}

/** An operation whose transaction is still open. */
export interface HookEvent extends OperationEvent {
  /** The operation's session, to read and write in. */
  readonly session: Session
}

/**
 * Functions that Clio calls around each operation that changes something.
 *
 * @example
 * new Clio({ schema, adapter, hooks: { afterCommit: ({ objects }) => cache.purge(objects) } })
 */
export interface Hooks {
  /** Runs when the locks are held and nothing is written yet. A throw refuses the operation, and reaches its caller. */
  before?(event: HookEvent): unknown
  /** Runs when the rows are written. A throw takes the operation back, and reaches its caller. */
  after?(event: HookEvent): unknown
  /** Runs once the transaction has committed, for each operation that was not rolled back. */
  afterCommit?(event: OperationEvent): unknown
  /** Gets what `afterCommit` throws, since the commit stands. By default that goes to `console.error`. */
  onError?(error: unknown, event: OperationEvent): void
}

export async function announceCommit(hooks: Hooks, events: readonly OperationEvent[]): Promise<void> {
  for (const event of events) {
    try {
      await hooks.afterCommit?.(event)
    } catch (error) {
      try {
        if (!hooks.onError) throw error
        hooks.onError(error, event)
      } catch (unhandled) {
        console.error('Clio: an afterCommit hook failed. The transaction is committed.', unhandled)
      }
    }
  }
}
