import { onTestFinished } from 'vitest'

/** Begins a transaction that is rolled back at the end of the test, if the test fails before ending it. */
export async function begin(db, options = {}) {
  const session = await db.begin(options)
  onTestFinished(() => session.rollback().catch(() => {}))
  return session
}

/** A promise and the function that resolves it. */
export function signal() {
  let send: () => void
  const received = new Promise<void>((resolve) => {
    send = resolve
  })
  return { send, received }
}

/** What a promise rejects with. */
export const errorOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('Expected a rejection.')),
    (error) => error,
  )
