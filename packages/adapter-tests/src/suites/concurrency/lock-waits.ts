import { sql } from '@clio/core'
import { onTestFinished } from 'vitest'

const rowsOf = async (session, statement) => (await session.execute(statement)).rows

/** How to name a connection, and how to ask the engine whether that connection waits for a lock. */
const PROBES = {
  postgres: {
    identify: async (session) => (await rowsOf(session, sql`select pg_backend_pid() as id`))[0].id,
    isWaiting: async (session, id) =>
      (await rowsOf(session, sql`select 1 from pg_locks where pid = ${Number(id)} and not granted`)).length > 0,
  },
  mysql: {
    identify: async (session) => (await rowsOf(session, sql`select connection_id() as id`))[0].id,
    // information_schema.innodb_trx is a cache that is not refreshed while it is polled.
    async isWaiting(session, id) {
      const [{ Status }] = await rowsOf(session, sql`show engine innodb status`)
      const transactions = String(Status).split('---TRANSACTION').slice(1)
      return transactions.some((text) => text.includes('LOCK WAIT') && text.includes(`thread id ${id},`))
    },
  },
}

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

/**
 * Another engine cannot be asked, so a transaction that stays unfinished is taken to be waiting.
 * A wrong guess tries a different interleaving; it never fails a test.
 */
const GUESS = { identify: async () => 0, isWaiting: () => pause(250).then(() => true) }

export function lockWaits(harness, db) {
  const { dialect, driver } = harness.sandboxOf(db).adapter()
  onTestFinished(() => driver.close())
  const probe = PROBES[dialect.name] ?? GUESS
  return {
    /**
     * Starts a transaction and returns once it has ended or the engine reports it blocked.
     * `result` is the transaction's own promise.
     */
    async startUntilBlocked(work, options?) {
      let id: unknown
      let ended = false
      const result = db.transaction(async (session) => {
        id = await probe.identify(session)
        return work(session)
      }, options)
      const end = () => {
        ended = true
      }
      const ending = result.then(end, end)
      // Without row locks, a writer waits its turn before its first statement.
      if (!harness.has('rowLocks')) return { result }
      for (;;) {
        await Promise.race([ending, pause(5)])
        if (ended || (id !== undefined && (await db.read((session) => probe.isWaiting(session, id))))) return { result }
      }
    },
  }
}
