// Packs the packages named on the command line, or all of them, and checks each with publint and are-the-types-wrong.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { findPackages } from './lib/packages.mjs'
import { pack, run, tool } from './lib/run.mjs'

const scratch = mkdtempSync(join(tmpdir(), 'clio-packages-'))
try {
  for (const target of findPackages(process.argv.slice(2))) {
    const tarball = pack(target, scratch)
    run(tool('publint'), ['run', tarball, '--strict'])
    run(tool('attw'), [tarball, '--profile', target.hasCommonJs ? 'strict' : 'esm-only'])
    console.log(`${target.manifest.name} passes publint and are-the-types-wrong`)
  }
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
