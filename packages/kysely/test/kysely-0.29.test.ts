import { expect, test, vi } from 'vitest'

if (Number.parseInt(process.versions.node, 10) >= 22) {
  vi.doMock('kysely', () => import('kysely-0.29'))
  vi.doMock('kysely/helpers/sqlite', () => import('kysely-0.29/helpers/sqlite'))
  vi.doMock('kysely/helpers/postgres', () => import('kysely-0.29/helpers/postgres'))
  vi.doMock('kysely/helpers/mysql', () => import('kysely-0.29/helpers/mysql'))
  const { testKysely } = await import('./suites/index')
  testKysely()

  test('the package runs on the newer Kysely here', async () => {
    const [{ Clio, Schema }, { sqlite }, { kysely }, { Kysely }] = await Promise.all([
      import('@clio/core'),
      import('@clio/sqlite'),
      import('@clio/kysely'),
      import('kysely-0.29'),
    ])
    const db = new Clio({ schema: new Schema(), adapter: sqlite({ filename: ':memory:' }) })
    await db.read(async (session) => expect(kysely(session, {})).toBeInstanceOf(Kysely))
    await db.close()
  })
} else test.skip('Kysely 0.29 [skipped: it needs Node.js 22; run pnpm test:node]')
