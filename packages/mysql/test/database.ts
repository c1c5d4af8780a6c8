import { mysql } from '@clio/mysql'
import { inject } from 'vitest'
import { createScratchDatabase } from '../../../test/servers/mysql.mjs'

/** Undefined where no server was given or could be started. */
export const serverUrl = inject('mysqlUrl')

export async function createDatabase() {
  const { url, drop } = await createScratchDatabase(serverUrl)
  return { url, adapter: (options = {}) => mysql({ url, ...options }), drop }
}
