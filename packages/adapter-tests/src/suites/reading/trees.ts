import { DatabaseError, sql, ValidationError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import {
  addCookie,
  Baker,
  Cookie,
  Flavor,
  Jar,
  liveBaker,
  liveFlavor,
  liveJar,
  liveTree,
  scenarios,
  shop,
} from '../fixtures/shop'
import { DRAFTING, fails } from '../fixtures/support'

export function treeSuite(harness: Harness): void {
  const scenario = scenarios(harness)

  describe('trees()', () => {
    scenario('gives plain objects with every stored property, and only the relations asked for', async (session) => {
      const { jar, oat } = await liveTree(session)
      const [tree] = await session.query(Jar).published.trees({ cookies: true, baker: true, children: true })
      expect(Object.getPrototypeOf(tree)).toBe(Object.prototype)
      const { id, createdTimestamp } = jar
      expect(tree).toMatchObject({ id, createdTimestamp, code: 1, status: 6, bakerId: null, baker: null, children: [] })
      expect(tree.cookies).toMatchObject([{ id: oat.id, name: 'Oat', price: '0.00', jarId: id }])
      expect(tree.cookies[0]).not.toHaveProperty('crumbs')
    })

    test('gives each row its own stamps, whatever text a user id holds', async () => {
      const users = ['plain', 'a "quote", a \\ and a \n', '[1, null] 🍪\u0001', '007', 'null', '', null]
      let now = Date.UTC(2024, 4, 6, 7, 8, 9)
      const db = await harness.open(shop, { clock: () => new Date(now) })
      const jar = await db.transaction((session) => liveJar(session, 'Pantry'))
      const expected = []
      for (const user of [...users, ...users.toReversed()]) {
        now += 10 ** (expected.length % 4)
        const cookie = new Cookie({ name: `cookie ${expected.length}`, jarId: jar.id })
        await db.transaction((session) => session.add(cookie).publish(), { user })
        const [time, never] = [new Date(now), { publishedEndTimestamp: null, archivedUserId: null }]
        const stamps = { createdTimestamp: time, createdUserId: user, publishedStartTimestamp: time }
        expected.push({ status: 6, revision: 1, ...stamps, publishedUserId: user, ...never })
      }
      await db.read(async (session) => {
        expect((await session.query(Jar).published.trees({ cookies: true }))[0].cookies).toMatchObject(expected)
        expect((await session.query(Cookie).all()).map((cookie) => cookie.toJSON().createdUserId)).toEqual(
          expected.map((stamps) => stamps.createdUserId),
        )
      })
    })

    scenario('rows that were stamped together share no Date', async (session) => {
      const jar = session.add(new Jar({ name: 'Pantry' }))
      for (const name of ['Oat', 'Rye']) addCookie(jar, name)
      const [oat, rye] = await session.query(Cookie).actual.trees()
      expect(oat.createdTimestamp).toEqual(rye.createdTimestamp)
      expect(oat.createdTimestamp).not.toBe(rye.createdTimestamp)
    })

    scenario('a row that cannot be read gives an error, and the transaction goes on', async (session) => {
      await liveTree(session)
      await session.execute(sql`update cookie set code = 9007199254740993`)
      await fails(() => session.query(Jar).published.trees({ cookies: true }), DatabaseError, 'safe integer')
      await session.execute(sql`update cookie set code = 1`)
      expect(await session.query(Jar).published.trees({ cookies: true })).toMatchObject([{ cookies: [{ code: 1 }] }])
    })

    scenario('needs a view', async (session) => {
      await fails(
        () => (session.query(Jar) as never as Jar['children']['published']).trees({}),
        ValidationError,
        'view',
      )
    })

    scenario('filters, order and limits apply to the roots alone', async (session) => {
      for (const name of ['A', 'B', 'C']) {
        const jar = session.add(new Jar({ name }))
        for (const cookie of ['Z', 'Y']) addCookie(jar, name + cookie)
      }
      const roots = session.query(Jar).actual.where((j) => j.name.ne('C'))
      expect(
        await roots
          .orderBy((j) => j.name.desc())
          .limit(1)
          .trees({ cookies: true }),
      ).toMatchObject([{ name: 'B', cookies: [{ name: 'BZ' }, { name: 'BY' }] }])
      expect(await roots.where({ name: 'None' }).trees({ cookies: { crumbs: true } })).toEqual([])
    })

    scenario('links keep their order, and a shared target shows under each', async (session) => {
      const jar = await liveJar(session, 'Pantry')
      const [honey, mint] = [await liveFlavor(session, 'Honey'), await liveFlavor(session, 'Mint')]
      const [oat, rye] = [addCookie(jar, 'Oat'), addCookie(jar, 'Rye')]
      oat.flavors.add(honey, { position: 2 })
      oat.flavors.add(mint, { position: 1 })
      rye.flavors.add(honey)
      const both = [{ name: 'Oat' }, { name: 'Rye' }]
      expect(await jar.cookies.actual.trees({ flavors: { cookies: true } })).toMatchObject([
        {
          flavors: [
            { name: 'Mint', cookies: [both[0]] },
            { name: 'Honey', cookies: both },
          ],
        },
        { flavors: [{ name: 'Honey', cookies: both }] },
      ])
    })

    for (const { way } of DRAFTING) {
      scenario(`the view applies at every level, in every direction (${way})`, async (session) => {
        const [baker, flavor] = [await liveBaker(session, 'old'), await liveFlavor(session, 'old')]
        const jar = session.add(new Jar({ name: 'old', bakerId: baker.id }))
        const cookie = addCookie(jar, 'old')
        cookie.flavors.add(flavor)
        const doomed = addCookie(jar, 'doomed')
        await jar.publish()
        for (const version of [baker, flavor, jar, cookie]) (await version[way]()).name = 'new'
        await doomed.delete()
        addCookie(jar, 'fresh')

        const expectations = [
          ['published', 'old', ['doomed']],
          ['actual', 'new', ['fresh']],
          ['editable', 'new', ['doomed', 'fresh']],
        ] as const
        for (const [view, name, others] of expectations) {
          const cookies = [{ name, flavors: [{ name }] }, ...others.map((other) => ({ name: other, flavors: [] }))]
          expect(await session.query(Baker)[view].trees({ jars: { cookies: { flavors: true } } })).toMatchObject([
            { name, jars: [{ name, cookies }] },
          ])
          expect(await session.query(Flavor)[view].trees({ cookies: { jar: { baker: true } } })).toMatchObject([
            { name, cookies: [{ name, jar: { name, baker: { name } } }] },
          ])
        }
      })

      scenario(`a moved child shows under one owner in each view (${way})`, async (session) => {
        const { jar, oat } = await liveTree(session)
        await jar[way]()
        ;(await oat[way]()).jar.set(await liveJar(session, 'Other'))
        const sizes = async (view: 'published' | 'actual') =>
          (await session.query(Jar)[view].trees({ cookies: true })).map((tree) => tree.cookies.length)
        expect([await sizes('published'), await sizes('actual')]).toEqual([
          [1, 0],
          [0, 1],
        ])
      })
    }

    scenario('a reference to an object pending deletion is null in the actual view', async (session) => {
      const baker = await liveBaker(session, 'Ann')
      session.add(new Jar({ name: 'Pantry', bakerId: baker.id }))
      await baker.delete()
      expect(await session.query(Jar).actual.trees({ baker: true })).toMatchObject([{ baker: null }])
    })

    scenario('an archived tree is the one that was replaced', async (session) => {
      const { jar, oat } = await liveTree(session)
      await jar.edit()
      ;(await oat.edit()).name = 'Oaty'
      await jar.publish()
      expect(await session.query(Cookie).archived.trees({ crumbs: true, jar: true })).toMatchObject([
        { name: 'Oat', jar: { id: jar.id }, crumbs: [{ name: 'Bit', status: 1000 }] },
      ])
    })
  })
}
