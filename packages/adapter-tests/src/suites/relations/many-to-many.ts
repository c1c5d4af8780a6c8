import { ImmutableVersionError, type Session, ValidationError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import { addCookie, Cookie, Flavor, liveFlavor, liveJar, pivotRows, scenarios } from '../fixtures/shop'
import { DRAFTING, fails, labels, names } from '../fixtures/support'

/** Oat and Honey, both new and not linked. */
async function newPair(session: Session) {
  const cookie = addCookie(await liveJar(session, 'Pantry'), 'Oat')
  return { cookie, flavor: session.add(new Flavor({ name: 'Honey' })) }
}

async function livePair(session: Session, { linked = true } = {}) {
  const pair = await newPair(session)
  if (linked) pair.cookie.flavors.add(pair.flavor, { position: 5 })
  await session.publish([pair.cookie, pair.flavor])
  return pair
}

/** How many links a view shows, which must be the same from both sides. */
async function linksIn(session: Session, view: 'published' | 'actual'): Promise<number> {
  const fromCookies = (await session.query(Cookie)[view].trees({ flavors: true })).flatMap((tree) => tree.flavors)
  const fromFlavors = (await session.query(Flavor)[view].trees({ cookies: true })).flatMap((tree) => tree.cookies)
  expect(fromFlavors).toHaveLength(fromCookies.length)
  return fromCookies.length
}

function change(action: 'add' | 'remove', from: Cookie | Flavor, to: Cookie | Flavor): void {
  if (from instanceof Cookie) from.flavors[action](to as Flavor)
  else from.cookies[action](to as Cookie)
}

const SIDES = [
  ['cookie', 'flavor'],
  ['flavor', 'cookie'],
] as const

export function manyToManySuite(harness: Harness): void {
  const scenario = scenarios(harness)

  for (const [near, far] of SIDES) {
    describe(`links, from the ${near}`, () => {
      scenario('between two new objects, one is live after the second publish and not before', async (session) => {
        const pair = await newPair(session)
        change('add', pair[near], pair[far])
        await pair[near].publish()
        expect(await linksIn(session, 'published')).toBe(0)
        await pair[far].publish()
        expect(await linksIn(session, 'published')).toBe(1)
      })

      scenario('between two live objects with no draft, none can change', async (session) => {
        const pair = await livePair(session)
        for (const action of ['add', 'remove'] as const) {
          await fails(() => {
            change(action, pair[near], pair[far])
            return session.flush()
          }, ImmutableVersionError)
        }
        expect(await pivotRows(session)).toEqual(['Oat PUBLISHED + Honey PUBLISHED'])
      })

      scenario('a deletion keeps the link in the past', async (session) => {
        const pair = await livePair(session)
        await pair[near].delete()
        expect([await linksIn(session, 'published'), await linksIn(session, 'actual')]).toEqual([1, 0])
        await pair[near].publish()
        expect(await linksIn(session, 'published')).toBe(0)
        await pair[far].edit()
        expect(await pivotRows(session)).toEqual([expect.stringContaining('ARCHIVED')])
      })

      for (const { way, draft, live } of DRAFTING) {
        scenario(`${way}() then publish() keeps the link and its columns`, async (session) => {
          const pair = await livePair(session)
          await (await pair[near][way]()).publish()
          expect(await linksIn(session, 'published')).toBe(1)
          const cookie = await session.query(Cookie).published.one()
          expect(await cookie.flavors.published.links()).toMatchObject([{ values: { position: 5 } }])
        })

        scenario(`${way}() on both ends makes all four pairs, and either may go live first`, async (session) => {
          const pair = await livePair(session)
          await pair[near][way]()
          await pair[far][way]()
          expect(await pivotRows(session)).toEqual([
            `Oat ${draft} + Honey ${draft}`,
            `Oat ${draft} + Honey ${live}`,
            `Oat ${live} + Honey ${draft}`,
            `Oat ${live} + Honey ${live}`,
          ])
          for (const side of [near, far]) {
            await pair[side].publish()
            expect([await linksIn(session, 'published'), await linksIn(session, 'actual')]).toEqual([1, 1])
            expect(await pivotRows(session)).toHaveLength(4)
          }
        })

        for (const action of ['add', 'remove'] as const) {
          const [before, after] = action === 'add' ? [0, 1] : [1, 0]

          scenario(`${action}() goes live with its own draft, not with the other end (${way})`, async (session) => {
            const pair = await livePair(session, { linked: action === 'remove' })
            const own = await pair[near][way]()
            const other = await pair[far][way]()
            change(action, own, pair[far])
            expect([await linksIn(session, 'published'), await linksIn(session, 'actual')]).toEqual([before, after])
            await other.publish()
            expect(await linksIn(session, 'published')).toBe(before)
            await own.publish()
            expect(await linksIn(session, 'published')).toBe(after)
          })

          scenario(`${action}() on a live version belongs to the other's draft (${way})`, async (session) => {
            const pair = await livePair(session, { linked: action === 'remove' })
            await pair[far][way]()
            change(action, pair[near], pair[far])
            expect([await linksIn(session, 'published'), await linksIn(session, 'actual')]).toEqual([before, after])
            await pair[far].revert()
            expect(await linksIn(session, 'actual')).toBe(before)
            expect(await pivotRows(session)).toHaveLength(before)
          })
        }

        scenario(`a pending link survives the other end being republished (${way})`, async (session) => {
          const pair = await livePair(session, { linked: false })
          const own = await pair[near][way]()
          change('add', own, pair[far])
          await (await pair[far][way]()).publish()
          expect(await linksIn(session, 'published')).toBe(0)
          await own.publish()
          expect(await linksIn(session, 'published')).toBe(1)
        })
      }
    })
  }

  describe('links', () => {
    scenario("an owner's edit() copies the links of its children", async (session) => {
      const { cookie } = await livePair(session)
      await (await cookie.jar.get())?.edit()
      expect(await pivotRows(session)).toEqual(['Oat EDITABLE + Honey PUBLISHED', 'Oat UNDER_EDIT + Honey PUBLISHED'])
    })

    scenario('each view filters the other end by status', async (session) => {
      const { cookie, flavor } = await livePair(session)
      await (await (await flavor.edit()).publish()).edit()
      const draft = await cookie.edit()
      const marked = await liveFlavor(session, 'Mint')
      draft.flavors.add(marked, { position: 6 })
      draft.flavors.add(new Flavor({ name: 'Salt' }), { position: 7 })
      await marked.delete()
      expect(await labels(draft.flavors.published)).toEqual(['Honey UNDER_EDIT', 'Mint UNDER_DELETE'])
      expect(await labels(draft.flavors.editable)).toEqual(['Honey EDITABLE', 'Mint DELETED', 'Salt NEW'])
      expect(await labels(draft.flavors.actual)).toEqual(['Honey EDITABLE', 'Salt NEW'])
      expect(await labels(draft.flavors.archived)).toEqual([])
      expect(await labels(cookie.flavors.archived)).toEqual(['Honey ARCHIVED'])
      expect(await labels(cookie.flavors.original)).toEqual(['Honey ARCHIVED', 'Honey UNDER_EDIT', 'Honey EDITABLE'])
    })

    for (const { way } of DRAFTING) {
      scenario(`adding again sets the columns; the new order goes live on publish (${way})`, async (session) => {
        const { cookie, flavor } = await newPair(session)
        cookie.flavors.add(flavor, { position: 1 })
        cookie.flavors.add(await liveFlavor(session, 'Mint'), { position: 2 })
        await session.publish([cookie, flavor])
        const draft = await cookie[way]()
        draft.flavors.add(flavor, { position: 3 })
        expect(await names(cookie.flavors.published)).toEqual(['Honey', 'Mint'])
        await draft.publish()
        expect(await names(draft.flavors.published)).toEqual(['Mint', 'Honey'])
        expect(await names(cookie.flavors.published)).toEqual(['Honey', 'Mint'])
      })
    }

    scenario('changes to one link apply in order, and columns left out keep their values', async (session) => {
      const { cookie, flavor } = await newPair(session)
      const positions = async () => (await cookie.flavors.links()).map((link) => link.values.position)
      cookie.flavors.add(flavor)
      cookie.flavors.remove(flavor)
      expect(await positions()).toEqual([])
      cookie.flavors.remove(flavor)
      flavor.cookies.add(cookie)
      expect(await positions()).toEqual([0])
      cookie.flavors.add(flavor, { position: 4 })
      cookie.flavors.add(flavor)
      expect(await positions()).toEqual([4])
      cookie.flavors.remove(flavor)
      cookie.flavors.add(flavor)
      expect(await positions()).toEqual([0])
    })

    scenario('removing a new object removes its links', async (session) => {
      const { cookie, flavor } = await newPair(session)
      cookie.flavors.add([flavor, new Flavor({ name: 'Mint' })])
      await flavor.delete()
      expect(await pivotRows(session)).toEqual(['Oat NEW + Mint NEW'])
    })

    scenario('bad pivot values and archived versions are refused', async (session) => {
      const { cookie, flavor } = await livePair(session)
      const draft = await cookie.edit()
      await fails(() => draft.flavors.add(flavor, { position: 1.5 }), ValidationError, 'cookie_flavor.position')
      await fails(() => draft.flavors.add(flavor, { rank: 1 } as never), ValidationError, 'rank')
      await draft.publish()
      await fails(() => cookie.flavors.remove(flavor), ImmutableVersionError)
    })
  })
}
