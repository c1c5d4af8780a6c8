import { postgres } from '@clio/postgres'
import { inject } from 'vitest'
import { createScratchDatabase } from '../../../test/servers/postgres.mjs'

/** Undefined where no server was given or could be started. */
export const serverUrl = inject('postgresUrl')

export async function createDatabase() {
  const { url, drop } = await createScratchDatabase(serverUrl)
  return { url, adapter: (options = {}) => postgres({ url, ...options }), drop }
}
