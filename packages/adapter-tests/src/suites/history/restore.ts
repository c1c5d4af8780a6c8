import { ARCHIVED, DELETED, EDITABLE, EditError, NEW, PUBLISHED, PUBLISHED_UNDER_DELETE } from '@clio/core'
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
  expectRefusal,
  Flavor,
  Jar,
  live,
  PANTRY,
  republish,
  Shop,
  STOCK,
  working,
} from './shop'

const restorePantry = (session, options = {}) => session.restore(Jar, 1, { asOf: day(1), ...options })
const restoreAndPublish = async (session, options = {}) => (await restorePantry(session, options)).publish()
const move = async (session, cookie: number, jar: number) =>
  republish(session, Cookie, cookie, { jarId: (await live(session, Jar, jar)).id })

export function restoreSuite(harness: Harness): void {
  async function expectRefused(shop: Shop, naming: string, options = {}) {
    const before = [await shop.show('actual'), await shop.drafts()]
    await shop.on(9, (session) => expectRefusal(restorePantry(session, options), EditError, naming))
    expect([await shop.show('actual'), await shop.drafts()]).toEqual(before)
  }

  describe('restore', () => {
    test.each([['edit'], ['update']])(
      'after an %s leaves the newer version live until it is published',
      async (how) => {
        const shop = await Shop.stocked(harness)
        await shop.on(2, (session) => republish(session, Jar, 1, { name: 'Larder', bakerId: null }, how))
        const newer = await shop.show('published')
        const restore = async (session) => {
          const archived = await session.query(Jar).archived.one()
          const draft = await archived.restore()
          expect(draft).toMatchObject({ code: 1, status: EDITABLE, name: 'Pantry', publishedStartTimestamp: null })
          expect(draft).toMatchObject({ createdTimestamp: day(3), createdUserId: 'keeper' })
          expect(archived.status).toBe(ARCHIVED)
        }
        await shop.on(3, restore, 'keeper')
        expect(await shop.show('published')).toEqual(newer)
        expect(await shop.show('actual')).toEqual(STOCK)
        await shop.on(4, async (session) => (await working(session, Jar, 1)).publish())
        expect(await shop.show('published')).toEqual(STOCK)
        expect(await shop.show(day(3))).toEqual(newer)
      },
    )

    test('takes an archived version at its last live moment', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => republish(session, Cookie, 2, { name: 'Fig' }))
      await shop.on(3, (session) => deleteForGood(session, Jar, 1))
      await shop.on(4, async (session) => (await session.query(Jar).archived.one()).restore())
      expect(await shop.show('actual')).toEqual(['Pantry by Ada: Oat(Honey Salt), Fig()', CELLAR])
    })

    test('brings a deleted tree back as new drafts, with its codes, links and a cycle of keys', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => republish(session, Jar, 1, { bestId: (await live(session, Cookie, 2)).id }))
      await shop.on(3, (session) => deleteForGood(session, Jar, 1))
      await shop.on(4, async (session) => {
        const draft = await restorePantry(session, { asOf: day(2) })
        expect(draft.status).toBe(NEW)
        expect(await draft.cookies.all()).toMatchObject([
          { code: 1, status: NEW },
          { code: 2, status: NEW },
        ])
        expect(await draft.best.get()).toBe(await working(session, Cookie, 2))
        await draft.publish()
      })
      expect(await shop.show('published')).toEqual(STOCK)
      expect(await shop.show(day(3))).toEqual([CELLAR])
    })

    test('brings back deleted and moved children, and marks later ones', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        await deleteForGood(session, Cookie, 1)
        await move(session, 2, 2)
        await addCookie(await live(session, Jar, 1), 4, 'Fig').publish()
      })
      await shop.on(3, restorePantry)
      expect(await shop.statuses(Cookie, 1)).toEqual([ARCHIVED, NEW])
      expect(await shop.statuses(Cookie, 4)).toEqual([PUBLISHED_UNDER_DELETE, DELETED])
      expect(await shop.show('published')).toEqual(['Pantry by Ada: Fig()', 'Cellar: Rye(), Nut()'])
      await shop.on(4, async (session) => (await working(session, Jar, 1)).publish())
      expect(await shop.show('published')).toEqual(STOCK)
    })

    test('is undone by a revert', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        await deleteForGood(session, Cookie, 1)
        await addCookie(await live(session, Jar, 1), 4, 'Fig').publish()
      })
      await shop.on(3, async (session) => (await restorePantry(session)).revert())
      expect(await shop.drafts()).toEqual([])
    })

    test('puts links back with their columns, except to objects that are gone', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const oat = await edit(session, Cookie, 1)
        const mint = session.add(new Flavor({ code: 3, name: 'Mint' }))
        oat.flavors.remove(await live(session, Flavor, 2))
        oat.flavors.add(mint)
        await session.publish([oat, mint])
        await deleteForGood(session, Flavor, 1)
        await edit(session, Flavor, 2)
      })
      await shop.on(3, restoreAndPublish)
      await shop.on(4, async (session) => {
        await (await working(session, Flavor, 2)).publish()
        const links = await (await live(session, Cookie, 1)).flavors.published.links()
        expect(links.map(({ target, values }) => [target.name, values.position])).toEqual([['Salt', 2]])
      })
    })

    test('never deletes a later child that stood elsewhere at that moment', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => move(session, 3, 1))
      await expectRefused(shop, 'cookie 3', { overwrite: true })
    })

    test('never deletes a later child that had no owner at that moment', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        await deleteForGood(session, Cookie, 3)
        await republish(session, Jar, 2, { parentId: (await live(session, Jar, 1)).id })
      })
      await expectRefused(shop, 'jar 2', { overwrite: true })
    })

    test('of a list swaps children back between its trees', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => [await move(session, 3, 1), await move(session, 1, 2)])
      await shop.on(3, async (session) => {
        const [pantry, cellar] = await session.query(Jar).published.all()
        const drafts = await session.restore([cellar, pantry], { asOf: day(1) })
        expect(drafts.map(({ code }) => code)).toEqual([2, 1])
        await session.publish(drafts)
      })
      expect(await shop.show('published')).toEqual(STOCK)
    })

    test('is refused by a reference to an object that is gone, unless that is restored too', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => republish(session, Jar, 1, { bakerId: null }))
      await shop.on(3, (session) => deleteForGood(session, Baker, 1))
      await expectRefused(shop, 'baker 1')
      await shop.on(10, async (session) => {
        const versions = [await session.query(Jar).archived.one(), await session.query(Baker).archived.one()]
        await session.publish(await session.restore(versions))
      })
      expect(await shop.show('published')).toEqual(STOCK)
    })

    test.each([
      [
        'an edit of the root',
        'jar 1',
        async (session) => Object.assign(await (await live(session, Jar, 1)).update(), { name: 'X' }),
      ],
      [
        'an edit of a child',
        'cookie 2',
        async (session) => Object.assign(await edit(session, Cookie, 2), { name: 'X' }),
      ],
      ['a pending deletion', 'cookie 1', async (session) => (await live(session, Cookie, 1)).delete()],
      ['a new child', 'cookie 4', async (session) => addCookie(await live(session, Jar, 1), 4, 'Fig')],
      [
        'a later child on its way out',
        'cookie 4',
        async (session) => {
          await addCookie(await live(session, Jar, 1), 4, 'Fig').publish()
          ;(await edit(session, Cookie, 4)).jar.set(await live(session, Jar, 2))
        },
      ],
    ])('overwrites %s only when told to', async (_, naming, makeDraft) => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, makeDraft)
      await expectRefused(shop, naming)
      await shop.on(10, (session) => restoreAndPublish(session, { overwrite: true }))
      expect(await shop.show('published')).toEqual(STOCK)
      expect(await shop.drafts()).toEqual([])
    })

    test('leaves drafts outside the tree alone', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => Object.assign(await edit(session, Cookie, 3), { name: 'Fig' }))
      await shop.on(3, restoreAndPublish)
      expect(await shop.show('actual')).toEqual([PANTRY, 'Cellar: Fig()'])
      expect(await shop.statuses(Jar, 2)).toEqual([PUBLISHED])
    })

    test('is refused for a moment at which the object was not live', async () => {
      await expectRefused(await Shop.stocked(harness), 'jar 1', { asOf: day(1, -1) })
    })

    test('of a child is refused while its owner is gone or pending deletion', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const attempt = () => session.restore(Cookie, 3, { asOf: day(1), overwrite: true })
        const marked = await (await live(session, Jar, 2)).delete()
        await expectRefusal(attempt(), EditError, 'jar 2')
        await marked.publish()
        await expectRefusal(attempt(), EditError, 'jar 2')
      })
    })
  })
}
