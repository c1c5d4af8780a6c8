import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const packages = fileURLToPath(new URL('../../packages', import.meta.url))

/** Everything that a user can import, such as `@clio/core/adapter`, with its source file. The site needs no build. */
export const entryPoints: { name: string; source: string }[] = readdirSync(packages)
  .filter((folder) => existsSync(join(packages, folder, 'package.json')))
  .flatMap((folder) => {
    const { name, exports } = JSON.parse(readFileSync(join(packages, folder, 'package.json'), 'utf8'))
    return Object.keys(exports)
      .filter((subpath) => subpath !== './package.json')
      .map((subpath) => {
        const stem = join(packages, folder, 'src', subpath)
        return {
          name: name + subpath.slice(1),
          source: existsSync(`${stem}.ts`) ? `${stem}.ts` : join(stem, 'index.ts'),
        }
      })
  })
