// Runs the SQLite tests, for both entry points, and the Kysely tests, for both its versions, on newer Node.js releases.
// Usage: pnpm test:node [22] [24] [arguments for Vitest, which replace the choice of projects]
import { spawnSync } from 'node:child_process'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { root } from './lib/packages.mjs'
import { run } from './lib/run.mjs'

const given = process.argv.slice(2)
const count = given.findIndex((argument) => !/^\d+$/.test(argument))
const [versions, rest] = count < 0 ? [given, []] : [given.slice(0, count), given.slice(count)]
const choice = rest.length > 0 ? rest : ['--project', 'sqlite', '--project', 'kysely']

for (const version of versions.length > 0 ? versions : ['22', '24']) {
  const node = run('npx', ['--yes', '--package', `node@${version}`, 'node', '--print', 'process.execPath'], {
    cwd: tmpdir(),
  })
  console.log(`\nNode.js ${run(node, ['--version'])}`)
  const vitest = join(root, 'node_modules/vitest/vitest.mjs')
  if (spawnSync(node, [vitest, 'run', ...choice], { cwd: root, stdio: 'inherit' }).status !== 0) process.exitCode = 1
}
