import { ARCHIVED, EDITABLE, NEW, PUBLISHED, PUBLISHED_UNDER_EDIT, PublishError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import {
  addCookie,
  Baker,
  CELLAR,
  Cookie,
  day,
  edit,
  expectRefusal,
  Flavor,
  Jar,
  live,
  republish,
  Shop,
  STOCK,
  working,
} from './shop'

const unpublish = async (session, model, code: number) => (await live(session, model, code)).unpublish()

export function unpublishSuite(harness: Harness): void {
  describe('unpublish', () => {
    test('takes a whole tree from readers and leaves it, with its links, as new drafts', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const [jar, oat] = [await live(session, Jar, 1), await live(session, Cookie, 1)]
        expect(await jar.unpublish()).toMatchObject({ code: 1, status: NEW, publishedStartTimestamp: null })
        for (const version of [jar, oat]) {
          expect(version).toMatchObject({ status: ARCHIVED, publishedEndTimestamp: day(2), archivedUserId: 'editor' })
        }
      })
      expect(await shop.show('published')).toEqual([CELLAR])
      expect(await shop.show('actual')).toEqual(STOCK)
      expect(await shop.show(day(2, -1))).toEqual(STOCK)
      expect(await shop.statuses(Cookie, 2)).toEqual([ARCHIVED, NEW])
      expect(await shop.statuses(Flavor, 1)).toEqual([PUBLISHED])
    })

    test.each([
      ['cookie', Cookie],
      ['flavor', Flavor],
    ])('of the %s at one end of a link, then a publish, leaves that link live once', async (_, model) => {
      const shop = await Shop.stocked(harness)
      const links = async (session) => [
        await (await working(session, Cookie, 1)).flavors.published.where({ code: 1 }).count(),
        await (await working(session, Flavor, 1)).cookies.published.count(),
      ]
      await shop.on(2, (session) => unpublish(session, model, 1))
      expect((await shop.show('published'))[0]).not.toContain('Honey')
      await shop.on(3, async (session) => (await working(session, model, 1)).publish())
      expect(await shop.db.read(links)).toEqual([1, 1])
      expect(await shop.show('published')).toEqual(STOCK)
    })

    test('of both ends of a link keeps it, in either order of return', async () => {
      const shop = await Shop.stocked(harness)
      for (const order of [
        [Cookie, Flavor],
        [Flavor, Cookie],
      ]) {
        await shop.on(2, async (session) => {
          await unpublish(session, Cookie, 1)
          await unpublish(session, Flavor, 1)
          for (const model of order) await (await working(session, model, 1)).publish()
        })
        expect(await shop.show('published')).toEqual(STOCK)
      }
    })

    test.each([['edit'], ['update']])('keeps one child with the same code, added in an %s', async (how) => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const draft = await (await live(session, Jar, 2))[how]()
        addCookie(draft, 40, 'Fig')
        await draft.publish({ deep: true })
        const again = await (await draft.unpublish()).publish()
        expect(await again.cookies.published.all()).toMatchObject([{ code: 3 }, { code: 40 }])
        expect(await session.query(Cookie).editable.where({ name: 'Fig' }).count()).toBe(1)
      })
    })

    test.each([['edit'], ['update']])(
      'keeps the values of a pending %s, and carries out pending deletions',
      async (how) => {
        const shop = await Shop.stocked(harness)
        await shop.on(2, async (session) => {
          const draft = Object.assign(await (await live(session, Jar, 1))[how](), { name: 'Larder' })
          await (await live(session, Cookie, 2)).delete()
          expect(await draft.unpublish()).toBe(draft)
          expect(draft.status).toBe(NEW)
        })
        expect(await shop.show('actual')).toEqual(['Larder by Ada: Oat(Honey Salt)', CELLAR])
        expect(await shop.statuses(Cookie, 2)).toEqual([ARCHIVED])
      },
    )

    test('goes by the live tree: a draft moved out becomes new, and one moved in keeps its status', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        ;(await edit(session, Cookie, 2)).jar.set(await live(session, Jar, 2))
        ;(await edit(session, Cookie, 3)).jar.set(await live(session, Jar, 1))
        await unpublish(session, Jar, 1)
      })
      expect(await shop.statuses(Cookie, 2)).toEqual([ARCHIVED, NEW])
      expect(await shop.statuses(Cookie, 3)).toEqual([PUBLISHED_UNDER_EDIT, EDITABLE])
      expect(await shop.show('published')).toEqual([CELLAR])
      expect(await shop.show('actual')).toEqual(['Pantry by Ada: Oat(Honey Salt), Nut()', 'Cellar: Rye()'])
    })

    test('is refused while something live refers to the object, unless both go together', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => expectRefusal(unpublish(session, Baker, 1), PublishError, 'jar 1'))
      expect(await shop.drafts()).toEqual([])
      await shop.on(3, async (session) => {
        const [baker, jar] = await session.unpublish([await live(session, Baker, 1), await live(session, Jar, 1)])
        expect([baker.name, jar.name, jar.bakerId]).toEqual(['Ada', 'Pantry', baker.id])
      })
      expect(await shop.show('published')).toEqual([CELLAR])
    })

    test('frees a unique value', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const draft = await unpublish(session, Jar, 1)
        await republish(session, Jar, 2, { name: 'Pantry' })
        await expectRefusal(draft.publish(), PublishError, 'jar')
      })
      expect(await shop.show('published')).toEqual(['Pantry: Nut()'])
    })

    test('is refused on an archived version', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const first = await live(session, Jar, 1)
        await republish(session, Jar, 1)
        await expectRefusal(first.unpublish(), PublishError, 'jar 1')
      })
    })
  })
}
