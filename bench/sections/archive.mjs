import { Ledger } from '../work/checks.mjs'
import { SHAPES } from '../work/content.mjs'
import { createCourses, loadHistory } from '../work/load.mjs'

const archives = new WeakMap()

/** The database in which course 1 has 1,000 archived trees. It is slow to load, so sections share it. */
export async function archiveOn(server, { scale }) {
  if (!archives.has(server)) {
    const shape = SHAPES[1011]
    const versions = Math.ceil(1000 * scale)
    const database = await createCourses(server, shape)
    await loadHistory(database, versions)
    const ledger = new Ledger(shape)
    ledger.addTrees(versions)
    archives.set(server, { database, shape, versions, ledger })
  }
  return archives.get(server)
}
