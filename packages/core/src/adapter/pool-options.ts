import { checkInteger, checkOptions } from '../arguments.js'
import { ValidationError } from '../errors.js'

/** How an adapter reaches a server: by a URL, or through a pool that you made. */
export interface PoolOptions<Pool> {
  /** The server and database. Clio makes the pool, and `db.close()` closes it. */
  url?: string
  /** A pool of your own, in place of `url`. Clio leaves its settings alone and does not close it. */
  pool?: Pool
  /** The most connections in a pool that Clio makes. Default: 10. */
  poolSize?: number
  /** The longest wait for a connection, in milliseconds. Default: 10,000. */
  poolTimeout?: number
  /** How long an unused connection stays open in a pool that Clio makes, in milliseconds. Default: 30,000. */
  idleTimeout?: number
}

/** Checks an adapter's {@link PoolOptions}, and fills in the defaults. */
export function poolSettings(
  adapter: string,
  options: PoolOptions<unknown>,
): { poolSize: number; poolTimeout: number; idleTimeout: number } {
  checkOptions(`${adapter}()`, options, ['url', 'pool', 'poolSize', 'poolTimeout', 'idleTimeout'])
  if (options.pool ? options.url !== undefined : typeof options.url !== 'string' || options.url === '') {
    throw new ValidationError(`${adapter}() needs either a url or a pool.`)
  }
  return {
    poolSize: checkInteger('poolSize', options.poolSize ?? 10, 1),
    poolTimeout: checkInteger('poolTimeout', options.poolTimeout ?? 10_000, 1),
    idleTimeout: checkInteger('idleTimeout', options.idleTimeout ?? 30_000, 1),
  }
}

/** Waits for a pool's connection for a limited time. One that arrives too late is given to `giveBack`. */
export function acquireWithin<T>(milliseconds: number, pending: Promise<T>, giveBack: (late: T) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(Object.assign(new Error(`No connection was free within ${milliseconds} ms`), { code: 'poolTimeout' }))
      pending.then(giveBack, () => {})
    }, milliseconds)
    pending.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}
