import { mkdtemp, rm } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build, type Plugin } from 'esbuild'

/** The bundle lies outside the repository, so it loads the drivers by their full paths. */
const installedDrivers: Plugin = {
  name: 'installed drivers',
  setup(builder) {
    builder.onResolve({ filter: /^(pg|mysql2|sqlite3)$/ }, ({ path, importer }) => ({
      path: createRequire(importer).resolve(path),
      external: true,
    }))
  },
}

/** Compiles a script and Clio's sources into one file, so that a child process starts quickly and needs no build. */
export async function bundle(entry: URL) {
  const directory = await mkdtemp(join(tmpdir(), 'clio-worker-'))
  const file = join(directory, 'worker.cjs')
  await build({
    entryPoints: [fileURLToPath(entry)],
    tsconfig: fileURLToPath(new URL('../../tsconfig.json', import.meta.url)),
    outfile: file,
    bundle: true,
    keepNames: true,
    platform: 'node',
    plugins: [installedDrivers],
  })
  return { file, remove: () => rm(directory, { recursive: true }) }
}
