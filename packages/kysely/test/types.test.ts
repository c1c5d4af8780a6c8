import { fileURLToPath } from 'node:url'
import ts from 'typescript'
import { expect, test } from 'vitest'

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url))

test.each([
  ['0.28', '../node_modules/kysely/dist/esm/index.d.ts'],
  ['0.29', '../node_modules/kysely-0.29/dist/index.d.ts'],
])('queries are typed as their values are, with Kysely %s', { timeout: 300_000 }, (_, types) => {
  const program = ts.createProgram([here('usage.ts')], {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2023.d.ts'],
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    module: ts.ModuleKind.ESNext,
    types: [],
    paths: {
      kysely: [here(types)],
      '@clio/kysely': [here('../src/index.ts')],
      '@clio/core': [here('../../core/src/index.ts')],
      '@clio/core/adapter': [here('../../core/src/adapter/index.ts')],
      '@clio/core/extension': [here('../../core/src/extension.ts')],
    },
  })
  const errors = program.getSemanticDiagnostics(program.getSourceFile(here('usage.ts')))
  expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).toBe('')
})
