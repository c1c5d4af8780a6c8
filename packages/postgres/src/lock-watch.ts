import { connect } from 'node:net'
import type pg from 'pg'

const CANCEL_REQUEST = 80877102
/** Leaves a large statement the time that it needs for its own work. */
const GRACE_MS = 1_000

/** A request that the server takes on a connection of its own, before any login. PgBouncer passes it on. */
function cancel(client: pg.PoolClient): void {
  const { host, port, processID, secretKey } = client as unknown as pg.Client & { processID: number; secretKey: number }
  const request = Buffer.alloc(16)
  for (const [i, value] of [16, CANCEL_REQUEST, processID, secretKey].entries()) request.writeInt32BE(value, 4 * i)
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  socket
    .on('error', () => {})
    .unref()
    .resume()
    .write(request)
}

/**
 * Limits a statement's whole wait for exclusive locks. lock_timeout starts again for each transaction that is waited
 * for, and new shared locks pass a waiting exclusive one, so the edit of a popular tag could wait without end.
 */
export async function withinLockTimeout<T>(
  client: pg.PoolClient,
  lockTimeout: number,
  statement: Promise<T>,
): Promise<T> {
  let cancelled = false
  const timer = setTimeout(
    () => {
      cancelled = true
      cancel(client)
    },
    Math.min(lockTimeout + GRACE_MS, 2 ** 31 - 1),
  )
  const timedOut = (): Error =>
    Object.assign(new Error('The locks were not granted in time'), { code: '55P03', severity: 'ERROR' })
  try {
    const result = await statement
    // The request may still arrive, so the transaction must not go on.
    if (cancelled) throw timedOut()
    return result
  } catch (error) {
    throw cancelled ? timedOut() : error
  } finally {
    clearTimeout(timer)
  }
}
