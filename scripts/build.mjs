// Builds the packages named on the command line, or all of them.
import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'tsup'
import { emitDeclarations } from './lib/declarations.mjs'
import { entriesOf, findPackages, root } from './lib/packages.mjs'

/** File by file and shared chunks first, so that a program that starts meanwhile finds all that it needs. */
function replaceContents(directory, source) {
  mkdirSync(directory, { recursive: true })
  const isShared = (file) => /-[\w-]{8}\./.test(file)
  const files = readdirSync(source).sort((a, b) => isShared(b) - isShared(a))
  for (const file of files) renameSync(join(source, file), join(directory, file))
  for (const file of readdirSync(directory)) {
    if (!files.includes(file)) rmSync(join(directory, file), { recursive: true, force: true })
  }
}

process.chdir(root)
const packages = findPackages(process.argv.slice(2))
const staging = mkdtempSync(join(root, '.build-'))
try {
  const entryFiles = packages.flatMap((target) => Object.values(entriesOf(target)))
  const declarationOf = emitDeclarations(entryFiles, join(staging, 'declarations'))
  for (const target of packages) {
    const entry = entriesOf(target)
    const outDir = join(staging, target.name)
    await build({
      entry,
      outDir,
      format: target.hasCommonJs ? ['esm', 'cjs'] : ['esm'],
      dts: {
        entry: Object.fromEntries(Object.entries(entry).map(([name, file]) => [name, declarationOf(file)])),
        // mysql2's types use those of Node.js without asking for them.
        banner: target.manifest.dependencies?.['@types/node'] && '/// <reference types="node" />',
      },
    })
    replaceContents(join(target.directory, 'dist'), outDir)
    console.error(`Built ${target.manifest.name}`)
  }
} finally {
  rmSync(staging, { recursive: true, force: true })
}
