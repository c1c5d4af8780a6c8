import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('../..', import.meta.url))

/** The published packages with these folder names, or all of them. */
export function findPackages(names = []) {
  const known = readdirSync(join(root, 'packages'))
  const unknown = names.find((name) => !known.includes(name))
  if (unknown) throw new Error(`There is no package ${unknown}. Choose from: ${known.join(', ')}.`)
  return (names.length > 0 ? names : known).map((name) => {
    const directory = join(root, 'packages', name)
    const manifest = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'))
    return { name, directory, manifest, hasCommonJs: 'require' in manifest.exports['.'] }
  })
}

/** Each subpath of a package's `exports` is built from the file or folder of that name. */
export function entriesOf({ directory, manifest }) {
  const names = Object.keys(manifest.exports)
    .filter((subpath) => subpath !== './package.json')
    .map((subpath) => (subpath === '.' ? 'index' : subpath.slice(2)))
  return Object.fromEntries(
    names.map((name) => {
      const file = join(directory, 'src', `${name}.ts`)
      return [name, existsSync(file) ? file : join(directory, 'src', name, 'index.ts')]
    }),
  )
}
