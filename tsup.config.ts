import { defineConfig } from 'tsup'

/** What all packages share. scripts/build.mjs adds each one's entries and formats. */
export default defineConfig({
  target: 'node20',
  tsconfig: 'tsconfig.build.json',
  // Every bare name. Nothing of another package is bundled.
  external: [/^(@[\w-]+\/)?[\w:-]+(\/[\w-]+)*$/],
  removeNodeProtocol: false,
  silent: true,
})
