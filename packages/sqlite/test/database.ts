import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { sqlite } from '@clio/sqlite'

export async function createDatabase() {
  const directory = await mkdtemp(join(tmpdir(), 'clio-sqlite-'))
  const filename = join(directory, 'test.db')
  return {
    filename,
    adapter: () => sqlite({ filename }),
    drop: () => rm(directory, { recursive: true, force: true }),
  }
}
