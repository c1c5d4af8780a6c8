import { acquireWithin } from '@clio/core/adapter'
import type { Database } from 'sql.js'

// Kept by database, so that two adapters on one database wait for each other too.
const lastInLine = new WeakMap<Database, Promise<void>>()

/** Waits until all who asked earlier are done, and returns the function that ends this turn. */
export async function takeTurn(database: Database, timeout: number): Promise<() => void> {
  const before = lastInLine.get(database) ?? Promise.resolve()
  let end = (): void => {}
  lastInLine.set(database, new Promise((resolve) => (end = resolve)))
  // A turn that comes after the timeout is ended at once, so the line moves on.
  await acquireWithin(timeout, before, end)
  return end
}
