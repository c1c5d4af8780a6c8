import { and, NotFoundError, not, or, type Session, ValidationError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import {
  addCookie,
  Baker,
  Cookie,
  Flavor,
  Jar,
  liveBaker,
  liveFlavor,
  liveTree,
  scenarios,
  stories,
} from '../fixtures/shop'
import { DRAFTING, fails, labels, names, range } from '../fixtures/support'

async function priceList(session: Session) {
  const jar = session.add(new Jar({ name: 'Pantry' }))
  const prices = { Oat: '2.00', Rye: '10.00', Nut: '9.50', Fig: '2.00' }
  for (const [name, price] of Object.entries(prices)) addCookie(jar, name, price)
  await jar.publish()
  return session.query(Cookie).published
}

async function collect<T>(stream: AsyncIterable<T>): Promise<T[]> {
  const items: T[] = []
  for await (const item of stream) items.push(item)
  return items
}

export function querySuite(harness: Harness): void {
  const scenario = scenarios(harness)
  const story = stories(harness)

  describe('queries', () => {
    scenario('comparisons', async (session) => {
      const cookies = await priceList(session)
      expect(await names(cookies.where({ price: '2.00', name: 'Fig' }))).toEqual(['Fig'])
      expect(await names(cookies.where({}))).toHaveLength(4)
      expect(await names(cookies.where((c) => c.price.eq('2')))).toEqual(['Oat', 'Fig'])
      expect(await names(cookies.where((c) => c.price.ne('2.00')))).toEqual(['Rye', 'Nut'])
      expect(await names(cookies.where((c) => c.price.gt('9.50')))).toEqual(['Rye'])
      expect(await names(cookies.where((c) => c.price.gte('9.50')))).toEqual(['Rye', 'Nut'])
      expect(await names(cookies.where((c) => c.price.lt('9.50')))).toEqual(['Oat', 'Fig'])
      expect(await names(cookies.where((c) => c.price.lte('9.50')))).toEqual(['Oat', 'Nut', 'Fig'])
      expect(await names(cookies.where((c) => c.name.in(['Fig', 'Rye', 'oat'])))).toEqual(['Rye', 'Fig'])
      expect(await names(cookies.where((c) => c.name.notIn(['Fig', 'Rye'])))).toEqual(['Oat', 'Nut'])
      expect(await cookies.where((c) => c.name.in([])).count()).toBe(0)
      expect(await cookies.where((c) => c.name.notIn([])).count()).toBe(4)
    })

    scenario('and, or and not combine, and an or does not escape the view', async (session) => {
      const cookies = await priceList(session)
      await (await session.query(Jar).one()).edit()
      expect(await names(cookies.where((c) => or(c.price.gt('9.50'), c.name.startsWith('O'))))).toEqual(['Oat', 'Rye'])
      expect(await names(cookies.where((c) => and(c.price.eq('2'), not(c.name.eq('Oat')))))).toEqual(['Fig'])
      expect(await names(cookies.where({ price: '2' }).where((c) => or(c.code.eq(1), c.code.eq(2))))).toEqual(['Oat'])
      expect([await cookies.where(() => and()).count(), await cookies.where(() => or()).count()]).toEqual([4, 0])
    })

    scenario('null is a value like any other', async (session) => {
      const [ann, bob] = [await liveBaker(session, 'Ann'), await liveBaker(session, 'Bob')]
      session.add([
        new Jar({ name: 'A', bakerId: ann.id }),
        new Jar({ name: 'B', bakerId: bob.id }),
        new Jar({ name: '-' }),
      ])
      const jars = session.query(Jar)
      expect(await names(jars.where({ bakerId: null }))).toEqual(['-'])
      expect(await names(jars.where((j) => j.bakerId.isNull()))).toEqual(['-'])
      expect(await names(jars.where((j) => j.bakerId.isNotNull()))).toEqual(['A', 'B'])
      expect(await names(jars.where((j) => j.bakerId.ne(ann.id)))).toEqual(['B', '-'])
      expect(await names(jars.where((j) => j.bakerId.notIn([ann.id])))).toEqual(['B', '-'])
      expect(await names(jars.where((j) => not(j.bakerId.gt(ann.id))))).toEqual(['A', '-'])
      expect(await names(jars.where((j) => j.bakerId.in([null, ann.id])))).toEqual(['A', '-'])
      expect(await names(jars.where((j) => j.bakerId.notIn([null, ann.id])))).toEqual(['B'])
    })

    scenario('text is matched exactly, and no character is a wildcard', async (session) => {
      const texts = [
        '100%',
        '1000',
        'a_c',
        'abc',
        'ABC',
        'ábc',
        'a\\c',
        'a*c',
        'a?c',
        '[a]',
        'a!c',
        "a'c",
        '🍪c',
        'c ',
        '',
      ]
      session.add(texts.map((name) => new Baker({ name })))
      const bakers = session.query(Baker)
      for (const part of ['%', '0%', '_', 'a_', 'a', 'C', 'c', '\\', '*', '?', '[a]', '!', "'", '🍪', '🍩', ' ', '']) {
        const expected = (method: 'startsWith' | 'endsWith' | 'includes') => texts.filter((text) => text[method](part))
        expect(await names(bakers.where((b) => b.name.startsWith(part))), part).toEqual(expected('startsWith'))
        expect(await names(bakers.where((b) => b.name.endsWith(part))), part).toEqual(expected('endsWith'))
        expect(await names(bakers.where((b) => b.name.contains(part))), part).toEqual(expected('includes'))
      }
    })

    scenario('order, limit and offset, with ties broken by code', async (session) => {
      const cookies = await priceList(session)
      const dearest = cookies.orderBy((c) => c.price.desc())
      expect(await names(dearest)).toEqual(['Rye', 'Nut', 'Oat', 'Fig'])
      expect(await names(cookies.orderBy((c) => [c.price.asc(), c.name.asc()]))).toEqual(['Fig', 'Oat', 'Nut', 'Rye'])
      expect(await names(dearest.limit(2).offset(1))).toEqual(['Nut', 'Oat'])
      expect(await names(dearest.offset(3))).toEqual(['Fig'])
      expect(await names(dearest.limit(0))).toEqual([])
      expect((await dearest.offset(1).first())?.name).toBe('Nut')
      expect(await dearest.offset(4).exists()).toBe(false)
      expect(await names(cookies)).toEqual(['Oat', 'Rye', 'Nut', 'Fig'])
    })

    scenario('first, one, byCode, count and exists', async (session) => {
      const cookies = await priceList(session)
      const none = cookies.where({ name: 'Secret' })
      expect([await none.first(), await none.count(), await none.exists()]).toEqual([undefined, 0, false])
      expect([(await cookies.first())?.name, await cookies.count(), await cookies.exists()]).toEqual(['Oat', 4, true])
      expect((await fails(() => none.one(), NotFoundError, 'cookie')).message).not.toContain('Secret')
      await fails(() => cookies.one(), ValidationError, 'cookie')
      expect([(await cookies.byCode(2))?.name, await cookies.byCode(99)]).toEqual(['Rye', undefined])
    })

    scenario('the published view shows no new object, by any way of reading', async (session) => {
      const { jar } = await liveTree(session)
      addCookie(jar, 'Rye')
      const fresh = session.add(new Jar({ name: 'Fresh' }))
      const live = session.query(Jar).published
      expect([await names(live), await live.count(), await collect(live)]).toEqual([['Pantry'], 1, [jar]])
      expect(await live.byCode(fresh.code)).toBeUndefined()
      expect(await live.trees({ cookies: true })).toMatchObject([{ cookies: [{ name: 'Oat' }] }])
      expect(await labels(session.query(Jar))).toEqual(['Pantry PUBLISHED', 'Fresh NEW'])
    })

    scenario('lists and conditions may be longer than an engine binds or nests', async (session) => {
      const cookies = await priceList(session)
      expect(await cookies.where((c) => c.code.in(range(70_000))).count()).toBe(4)
      expect(await cookies.where((c) => c.name.in([...range(5000).map(String), 'Oat'])).count()).toBe(1)
      expect(await cookies.where((c) => or(...range(1500).map((n) => c.code.eq(n + 3)))).count()).toBe(2)
    })
  })

  describe('filters through relations', () => {
    scenario('some, none and every', async (session) => {
      await priceList(session)
      const cheap = session.add(new Jar({ name: 'Cheap' }))
      addCookie(cheap, 'Oat', '1.00')
      await session.publish([cheap, session.add(new Jar({ name: 'Empty' }))])
      const jars = session.query(Jar).published
      expect(await names(jars.where((j) => j.cookies.some((c) => c.price.gt('5'))))).toEqual(['Pantry'])
      expect(await names(jars.where((j) => j.cookies.none((c) => c.name.eq('Oat'))))).toEqual(['Empty'])
      expect(await names(jars.where((j) => j.cookies.every((c) => c.price.lt('5'))))).toEqual(['Cheap', 'Empty'])
    })

    scenario('an offset counts a row once, however many related rows match', async (session) => {
      const jars = session.add(['A', 'B', 'C', 'D'].map((name) => new Jar({ name })))
      for (const jar of jars) for (const name of ['Oat', 'Rye', 'Nut']) addCookie(jar, name, '1.00')
      await session.publish(jars)
      const filled = session.query(Jar).published.where((j) => j.cookies.some())
      expect(await names(filled.offset(2).limit(2))).toEqual(['C', 'D'])
      expect(await names(filled.offset(4))).toEqual([])
      expect([await filled.offset(2).count(), await filled.offset(4).exists()]).toEqual([2, false])
    })

    for (const { way } of DRAFTING) {
      scenario(`they stay within the view, for every kind of relation (${way})`, async (session) => {
        const { jar, oat } = await liveTree(session)
        const baker = await liveBaker(session, 'Ann')
        ;(await jar[way]()).baker.set(baker)
        ;(await baker[way]()).name = 'Anne'
        const cookie = await oat.edit()
        cookie.name = 'Oaty'
        cookie.flavors.add(await liveFlavor(session, 'Honey'))
        const counts = async (view: 'published' | 'actual') => [
          await session
            .query(Jar)
            [view].where((j) => j.cookies.some((c) => c.name.eq('Oaty')))
            .count(),
          await session
            .query(Cookie)
            [view].where((c) => c.jar.some((j) => j.baker.some((b) => b.name.eq('Anne'))))
            .count(),
          await session
            .query(Baker)
            [view].where((b) => b.jars.some((j) => j.name.eq('Pantry')))
            .count(),
          await session
            .query(Flavor)
            [view].where((f) => f.cookies.some((c) => c.crumbs.some((b) => b.code.eq(1))))
            .count(),
        ]
        expect(await counts('published')).toEqual([0, 0, 0, 0])
        expect(await counts('actual')).toEqual([1, 1, 1, 1])
        await session.publish([jar, baker], { deep: true })
        expect(await counts('published')).toEqual([1, 1, 1, 1])
      })
    }
  })

  describe('streaming', () => {
    story('gives what all() gives, across batches, with ties and nulls in the order', async (db) => {
      await db.transaction(async (session) => {
        const baker = await liveBaker(session, 'Ann')
        session.add(range(2600).map((n) => new Jar({ name: `jar ${n % 7}`, bakerId: n % 2 ? baker.id : null })))
      })
      await db.read(async (session) => {
        const jars = session.query(Jar).actual
        const queries = [
          jars,
          jars.orderBy((j) => j.name.desc()),
          jars.orderBy((j) => [j.bakerId.asc(), j.name.desc()]),
          jars.orderBy((j) => [j.bakerId.desc(), j.workflowTimestamp.asc()]),
          jars.offset(300).limit(2100),
        ]
        const codes = (rows: Jar[]) => rows.map((jar) => jar.code).join()
        for (const query of queries) expect(codes(await collect(query))).toBe(codes(await query.all()))
      })
    })

    scenario('the loop may write, query and stop early', async (session) => {
      session.add(range(2100).map((n) => new Baker({ name: `baker ${n}` })))
      const bakers = session.query(Baker)
      for await (const baker of bakers.where((b) => b.name.startsWith('baker'))) baker.name = 'renamed'
      expect(await bakers.where({ name: 'renamed' }).count()).toBe(2100)
      for await (const baker of bakers) {
        await baker.publish()
        if (baker.code === 2) break
      }
      expect(await bakers.published.count()).toBe(2)
    })
  })
}
