// These tests and the others in this folder use the built packages: run `pnpm build` first, as `pnpm test` does.
import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { beforeAll, describe, expect, test } from 'vitest'

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url))
const node = async (args: string[], cwd?: string) =>
  JSON.parse((await promisify(execFile)(process.execPath, args, { cwd })).stdout)

describe.each([
  ['esm', 'cjs'],
  ['cjs', 'esm'],
])('a Clio of the %s copy, with a schema and an adapter of the %s copy', (first, second) => {
  let report: Record<string, unknown>
  beforeAll(async () => {
    report = await node([here('two-copies.mjs'), first, second])
    expect(report.separateCopies).toBe(true)
  }, 180_000)

  test('tables, relations and instances work', () => {
    expect(report).toMatchObject({ sameInstance: [true, true], sameBase: true, tree: 'Oat' })
  })

  test('filters and sql fragments of both copies mix', () => {
    expect(report).toMatchObject({ filtered: 1, executed: [{ n: 1 }] })
  })

  test('an error is an instance of its class in both copies, and of no other', () => {
    const inBoth = (name: string) => Array(2).fill(['ClioError', name])
    expect(report).toMatchObject({
      immutable: inBoth('ImmutableVersionError'),
      missing: inBoth('NotFoundError'),
      fromAdapter: inBoth('ValidationError'),
    })
  })

  test('console.log shows the class and the values, and nothing of the session', () => {
    expect(report.printed).toBe(
      'Jar { id: 1, code: 1, status: 6, revision: 1, createdTimestamp: 2024-05-06T07:08:09.000Z, ' +
        "publishedStartTimestamp: 2024-05-06T07:08:09.000Z, name: 'Pantry', big: 5n }",
    )
    expect(report.nested).toBe('{ a: { b: { c: [Jar] } } }')
  })

  test('JSON.stringify gives the stored properties, with a bigint as text', () => {
    expect(report.json).toMatchObject({
      code: 1,
      name: 'Pantry',
      big: '5',
      createdTimestamp: '2024-05-06T07:08:09.000Z',
    })
    expect(report.json).not.toHaveProperty('cookies')
  })
})

test.each(['require', 'import'])(
  '%s loads sqlite3 for the main entry point alone',
  { timeout: 180_000 },
  async (load) => {
    const program = `(async () => {
    const loaded = []
    for (const entry of ['@clio/sqlite/node', '@clio/sqlite/dialect', '@clio/sqlite']) {
      await ${load}(entry)
      loaded.push(Object.keys(require.cache).some((file) => file.includes('sqlite3')))
    }
    console.log(JSON.stringify(loaded))
  })()`
    const args = ['--input-type=commonjs', '--eval', program]
    expect(await node(args, here('../../packages/sqlite'))).toEqual([false, false, true])
  },
)
