import type { TransactionMode } from '../adapter/driver.js'
import { ConflictError } from '../errors.js'
import { type Connections, completing } from '../store/connections.js'
import type { Transaction } from '../store/transaction.js'

const PAUSE_MS = 25

/** Waiting behind this adapter's own writer could be waiting for the caller. */
const waitedForItself = (error: ConflictError): boolean => (error.cause as { code?: unknown })?.code === 'poolTimeout'

/**
 * Runs `work` while no other server changes tables. It waits for its turn however long that takes, but within `work`
 * a wait for a table still ends at `lockTimeout`, since all other users of the table queue up behind it.
 */
export async function exclusively<T>(
  connections: Connections,
  mode: TransactionMode,
  work: (tx: Transaction) => Promise<T>,
): Promise<T> {
  for (let started = false; ; await new Promise((resolve) => setTimeout(resolve, PAUSE_MS))) {
    try {
      const tx = await connections.begin(mode)
      const start = (): Promise<T> => {
        started = true
        return work(tx)
      }
      return await completing(tx, () => tx.dialect.schema.exclusively((text) => tx.control(text), start))
    } catch (error) {
      if (started || !(error instanceof ConflictError) || waitedForItself(error)) throw error
    }
  }
}
