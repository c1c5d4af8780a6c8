import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './packages.mjs'
import { run } from './run.mjs'

/**
 * Offers the checkout's sqlite3 binary to sqlite3's install script, which otherwise compiles for minutes wherever it
 * cannot download one. Another version of sqlite3 passes it over.
 *
 * @returns the environment variables that make the offer
 */
export function offerSqlite3Binary(folder) {
  const installed = join(root, 'packages/sqlite/node_modules/sqlite3')
  const binary = 'build/Release/node_sqlite3.node'
  if (!existsSync(join(installed, binary))) return {}
  const { version, binary: builds } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'))
  const name = `sqlite3-v${version}-napi-v${Math.max(...builds.napi_versions)}-${process.platform}-${process.arch}`
  run('tar', ['-chzf', join(folder, `${name}.tar.gz`), '-C', installed, binary])
  return { npm_config_sqlite3_local_prebuilds: folder }
}
