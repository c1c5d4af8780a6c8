// Makes each package ask for at least the core that it is released with. Changesets cannot keep a `^0.x` peer range:
// it takes each minor release for a break, and would go straight to 1.0.0.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { findPackages } from './lib/packages.mjs'

const [{ manifest: core }] = findPackages(['core'])
for (const { directory, manifest } of findPackages()) {
  if (!manifest.peerDependencies?.[core.name]) continue
  manifest.peerDependencies[core.name] = `>=${core.version} <${Number.parseInt(core.version, 10) + 1}.0.0`
  writeFileSync(join(directory, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
}
