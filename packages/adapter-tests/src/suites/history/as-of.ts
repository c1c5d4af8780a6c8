import { ValidationError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import {
  addCookie,
  Baker,
  CELLAR,
  Cookie,
  day,
  deleteForGood,
  edit,
  Flavor,
  Jar,
  live,
  names,
  republish,
  Shop,
  STOCK,
  working,
} from './shop'

export function asOfSuite(harness: Harness): void {
  describe('asOf', () => {
    test('includes the start of a version and excludes its end', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => republish(session, Baker, 1, { name: 'Bea' }))
      await shop.on(3, async (session) => {
        Object.assign(await edit(session, Baker, 1), { name: 'Draft' })
        const at = async (time) => names(await session.query(Baker).asOf(time).all())
        expect(await at(day(1, -1))).toEqual([])
        expect(await at(day(1))).toEqual(['Ada'])
        expect(await at(day(2, -1))).toEqual(['Ada'])
        expect(await at(day(2))).toEqual(['Bea'])
        expect(await at(day(30))).toEqual(['Bea'])
      })
    })

    test('works with every way of reading a query', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => deleteForGood(session, Jar, 1))
      await shop.db.read(async (session) => {
        const then = session.query(Cookie).asOf(day(1))
        expect(await then.count()).toBe(3)
        expect((await then.byCode(2)).isArchived()).toBe(true)
        expect((await then.where({ name: 'Oat' }).one()).code).toBe(1)
        expect(await then.where({ name: 'Rye' }).exists()).toBe(true)
        const backwards = then.orderBy((cookie) => cookie.name.desc())
        expect(names(await backwards.offset(1).limit(1).all())).toEqual(['Oat'])
        const streamed = []
        for await (const cookie of then) streamed.push(cookie)
        expect(names(streamed)).toEqual(['Oat', 'Rye', 'Nut'])
        expect(await session.query(Cookie).asOf(day(2)).byCode(2)).toBeUndefined()
      })
    })

    test.each([['edit'], ['update']])('gives each past tree back, whatever followed an %s', async (how) => {
      const shop = await Shop.stocked(harness)
      const steps = [
        (session) => republish(session, Jar, 1, { name: 'Larder' }, how),
        (session) => republish(session, Cookie, 1, { name: 'Spelt' }, how),
        (session) => republish(session, Flavor, 1, { name: 'Syrup' }, how),
        async (session) => republish(session, Cookie, 2, { jarId: (await live(session, Jar, 2)).id }, how),
        async (session) => addCookie(await live(session, Jar, 1), 4, 'Fig').publish(),
        (session) => republish(session, Baker, 1, { name: 'Bea' }, how),
        (session) => deleteForGood(session, Flavor, 2),
        (session) => republish(session, Jar, 2, { name: 'Vault' }, how),
        (session) => deleteForGood(session, Jar, 1),
      ]
      const seen = [STOCK]
      for (const step of steps) {
        await shop.on(seen.length + 1, step)
        seen.push(await shop.show('published'))
      }
      expect(seen[8]).toEqual(['Larder by Bea: Spelt(Syrup), Fig()', 'Vault: Rye(), Nut()'])
      for (const [index, tree] of seen.entries()) expect(await shop.show(day(index + 1))).toEqual(tree)
    })

    test('on a relation goes by object, from any version and either side', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const jar = await edit(session, Jar, 1)
        jar.name = 'Larder'
        jar.baker.set(null)
        await (await working(session, Cookie, 2)).delete()
        ;(await working(session, Cookie, 1)).flavors.remove(await live(session, Flavor, 1))
        await jar.publish()
        await republish(session, Flavor, 1)
      })
      await shop.on(3, async (session) => {
        await edit(session, Jar, 1)
        const fromEachVersion = async (model, read) =>
          Promise.all((await session.query(model).where({ code: 1 }).all()).map(read))
        const listed = (model, relation, time) =>
          fromEachVersion(model, async (version) => names(await version[relation].asOf(time).all()).join())

        expect(await listed(Jar, 'cookies', day(1))).toEqual(['Oat,Rye', 'Oat,Rye', 'Oat,Rye'])
        expect(await listed(Jar, 'cookies', day(2))).toEqual(['Oat', 'Oat', 'Oat'])
        expect(await listed(Cookie, 'flavors', day(1))).toEqual(['Honey,Salt', 'Honey,Salt', 'Honey,Salt'])
        expect(await listed(Cookie, 'flavors', day(2))).toEqual(['Salt', 'Salt', 'Salt'])
        expect(await listed(Flavor, 'cookies', day(1))).toEqual(['Oat', 'Oat'])
        expect(await listed(Flavor, 'cookies', day(2))).toEqual(['', ''])
        expect(await listed(Baker, 'jars', day(1))).toEqual(['Pantry'])
        expect(await listed(Baker, 'jars', day(2))).toEqual([''])
        const owners = await fromEachVersion(Cookie, (cookie) => cookie.jar.asOf(day(1)).get())
        expect(names(owners)).toEqual(['Pantry', 'Pantry', 'Pantry'])
      })
    })

    test('applies to filters through relations', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => republish(session, Jar, 1, { name: 'Larder' }, 'update'))
      await shop.on(3, (session) => republish(session, Flavor, 1, { name: 'Syrup' }))
      await shop.on(4, async (session) => republish(session, Cookie, 1, { jarId: (await live(session, Jar, 2)).id }))
      await shop.db.read(async (session) => {
        const found = async (model, number, filter) =>
          names(await session.query(model).asOf(day(number)).where(filter).all())
        const tasting = (name) => (jar) =>
          jar.cookies.some((cookie) => cookie.flavors.some((each) => each.name.eq(name)))
        expect(await found(Jar, 1, tasting('Honey'))).toEqual(['Pantry'])
        expect(await found(Jar, 2, tasting('Honey'))).toEqual(['Larder'])
        expect(await found(Jar, 3, tasting('Honey'))).toEqual([])
        expect(await found(Jar, 4, tasting('Syrup'))).toEqual(['Cellar'])
        expect(await found(Jar, 3, (jar) => jar.cookies.none((cookie) => cookie.name.eq('Oat')))).toEqual(['Cellar'])
        expect(await found(Jar, 4, (jar) => jar.cookies.every((cookie) => cookie.name.eq('Rye')))).toEqual(['Larder'])
        const inPantry = (cookie) => cookie.jar.some((jar) => jar.name.eq('Pantry'))
        expect(await found(Cookie, 1, inPantry)).toEqual(['Oat', 'Rye'])
        expect(await found(Cookie, 2, inPantry)).toEqual([])
      })
    })

    test.each([
      ['edit', 'cookie'],
      ['edit', 'flavor'],
      ['update', 'cookie'],
      ['update', 'flavor'],
    ])('keeps the old order after only positions change, by %s of the %s', async (how, side) => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const [oat, honey] = [await live(session, Cookie, 1), await live(session, Flavor, 1)]
        const draft = await (side === 'cookie' ? oat : honey)[how]()
        if (side === 'cookie') draft.flavors.add(honey, { position: 3 })
        else draft.cookies.add(oat, { position: 3 })
        await draft.publish()
      })
      expect(await shop.show('published')).toEqual(['Pantry by Ada: Oat(Salt Honey), Rye()', CELLAR])
      expect(await shop.show(day(2, -1))).toEqual(STOCK)
      const links = await shop.db.read(async (session) => (await live(session, Cookie, 1)).flavors.asOf(day(1)).links())
      expect(links.map(({ values }) => values.position)).toEqual([1, 2])
    })

    test('finds one version at every moment, though the clock stands still or runs back', async () => {
      const shop = await Shop.stocked(harness)
      for (const number of [1, 1, 0, -5]) await shop.on(number, (session) => republish(session, Jar, 1))
      for (let offset = 0; offset < 6; offset++) expect(await shop.show(day(1, offset))).toEqual(STOCK)
    })

    test.each([[new Date(Number.NaN)], ['2030-03-01'], [undefined]])('refuses %s as a moment', async (moment) => {
      const shop = await Shop.empty(harness)
      await expect(shop.db.read(async (session) => session.query(Jar).asOf(moment).all())).rejects.toThrow(
        ValidationError,
      )
    })
  })
}
