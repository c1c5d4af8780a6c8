import { readFileSync } from 'node:fs'
import { defineConfig } from 'tsup'

const { exports } = JSON.parse(readFileSync('package.json', 'utf8')) as { exports: Record<string, unknown> }

/** Each subpath of a package's `exports` is built from the file or folder of that name. */
const entry = Object.fromEntries(
  Object.keys(exports)
    .filter((subpath) => subpath !== './package.json')
    .map((subpath) => (subpath === '.' ? 'index' : subpath.slice(2)))
    .map((name) => [name, name === 'adapter' ? 'src/adapter/index.ts' : `src/${name}.ts`]),
)

export default defineConfig({
  entry,
  format: ['esm', 'cjs'],
  target: 'node20',
  tsconfig: '../../tsconfig.build.json',
  dts: true,
  clean: true,
  removeNodeProtocol: false,
})
