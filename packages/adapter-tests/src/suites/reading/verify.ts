import { type Clio, column, Schema, type Session, sql } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import { Baker, Jar, liveBaker, liveJar, liveTree, shop } from '../fixtures/shop'

const found = async (db: Clio) => (await db.verify()).map(({ rule, table, code }) => `rule ${rule}: ${table} ${code}`)
const point = (session: Session, from: Jar, column: string, to: { id: number }) =>
  session.execute(sql`update jar set ${sql.identifier(column)} = ${to.id} where id = ${from.id}`)

/** Ways to break a live tree with plain SQL, and the pattern of a finding that each must give. */
const DAMAGE: Record<string, [finding: string, damage: (session: Session, jar: Jar) => Promise<unknown>]> = {
  'a live version that claims a draft': ['rule 1: jar 1', (session) => session.execute(sql`update jar set status = 7`)],
  'a draft with no live partner': ['rule 1: crumb 1', (session) => session.execute(sql`update crumb set status = 2`)],
  'an unknown status': ['rule 1: crumb 1', (session) => session.execute(sql`update crumb set status = 500`)],
  'partners that do not match': [
    'rule 1: jar 1',
    async (session, jar) => {
      await jar.update()
      await session.execute(sql`update jar set status = 9 where status = 8`)
    },
  ],
  'two drafts': [
    'rule 1: baker 1',
    async (session) => {
      await (await liveBaker(session, 'Ann')).edit()
      session.add(new Baker({ name: 'Bob' }))
      await session.execute(sql`update baker set code = 1`)
    },
  ],
  'a live row that points at a draft': [
    'rule 2: jar 1',
    async (session, jar) => point(session, jar, 'baker_id', await (await liveBaker(session, 'Ann')).edit()),
  ],
  'a live row under an archived owner': [
    'rule 2: cookie 1',
    (session) =>
      session.execute(sql`update jar set status = 1000, published_end_timestamp = published_start_timestamp`),
  ],
  'a draft that points at an object that is gone': [
    'rule 3: jar 1',
    async (session, jar) => {
      const baker = await liveBaker(session, 'Ann')
      await (await baker.delete())?.publish()
      await point(session, await jar.update(), 'baker_id', baker)
    },
  ],
  'an unmarked child of a marked owner': [
    'rule 4: cookie 1',
    async (session, jar) => {
      await jar.update()
      await session.execute(sql`update jar set status = case status when 2 then 5 else 9 end`)
    },
  ],
  'a live object that owns itself': ['rule 5: jar 1', (session, jar) => point(session, jar, 'parent_id', jar)],
  'working versions that own each other': [
    'rule 5: jar [12]',
    async (session, jar) => {
      const other = await liveJar(session, 'Other')
      await point(session, other, 'parent_id', jar)
      await point(session, await jar.update(), 'parent_id', other)
    },
  ],
}

export function verifySuite(harness: Harness): void {
  describe('verify()', () => {
    test.each(Object.keys(DAMAGE))('finds %s', async (name) => {
      const [finding, damage] = DAMAGE[name]
      const db = await harness.open(shop)
      await db.transaction(async (session) => {
        await damage(session, (await liveTree(session)).jar)
        await session.add(new Jar({ code: 99, name: 'Sound' })).publish()
      })
      const findings = await found(db)
      expect(findings).toContainEqual(expect.stringMatching(`^${finding}$`))
      expect(findings.filter((text) => text.endsWith(' 99'))).toEqual([])
    })

    test('finds live rows that share a unique value, once the constraint is lost under a running Clio', async () => {
      const stricter = new Schema()
      stricter.table('baker', { name: column.string(80).unique() })
      const running = await harness.open(stricter)
      expect(await running.verify()).toEqual([])
      await harness.connect(running).dropTables()
      const db = harness.sandboxOf(running).connect(shop)
      await db.createTables()
      await db.transaction(async (session) => {
        for (const name of ['Ann', 'Secret', 'Secret']) await liveBaker(session, name)
        session.add(new Baker({ name: 'Ann' }))
      })
      const problems = await running.verify()
      expect(problems).not.toEqual([])
      for (const problem of problems) {
        expect(problem).toMatchObject({ rule: 6, table: 'baker', code: expect.toBeOneOf([2, 3]) })
        expect(problem.message).not.toContain('Secret')
      }
    })
  })
}
