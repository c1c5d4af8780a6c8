import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import projects from '../../vitest.workspace.ts'

export default defineConfig({
  resolve: projects[0].resolve,
  test: {
    root: fileURLToPath(new URL('../..', import.meta.url)),
    include: ['test/cluster/*.test.ts'],
    fileParallelism: false,
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
})
