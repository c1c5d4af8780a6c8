import { ClioError, ConflictError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import { addCookie, Baker, Cookie, Flavor, Jar, shop } from '../fixtures/shop'
import { fails } from '../fixtures/support'

/** Races with something that one side has no row of to see. */
export function unseenSuite(harness: Harness): void {
  const test = harness.needs('rowLocks')

  describe('what a transaction cannot see', () => {
    test('a reference to an object made since the snapshot does not go live unchecked', async () => {
      const db = await harness.open(shop)
      await db.transaction((session) => session.add(new Jar({ name: 'Pantry' })))
      const late = await db.begin({ isolation: 'repeatable read' })
      const draft = await late.query(Jar).one()
      await db.transaction(async (session) => (await session.query(Jar).one()).baker.set(new Baker({ name: 'Ada' })))
      expect((await fails(() => draft.publish(), ClioError)).retryable).toBe(true)
      await late.rollback()
      expect(await db.verify()).toEqual([])
    })

    test('the two deleted ends of a link are restored in turn, and get the link back', async () => {
      const db = await harness.open(shop)
      const asOf = await db.transaction(async (session) => {
        const jar = session.add(new Jar({ name: 'Pantry' }))
        const [cookie, flavor] = [addCookie(jar, 'Oat'), new Flavor({ name: 'Honey' })]
        cookie.flavors.add(flavor)
        await session.publish([jar, flavor])
        await session.publish(await session.delete([cookie, flavor]))
        return cookie.publishedStartTimestamp
      })
      const restoreFlavor = (session) => session.restore(Flavor, 1, { asOf })
      const first = await db.begin()
      await first.restore(Cookie, 1, { asOf })
      await fails(() => db.transaction(restoreFlavor, { lockTimeout: 50 }), ConflictError)
      await first.commit()
      expect(await db.transaction(async (session) => (await restoreFlavor(session)).cookies.actual.count())).toBe(1)
    })

    test('a release is not refused for what an earlier one, held up by a lock, would have published', async () => {
      const db = await harness.open(shop, { lockTimeout: 50 })
      await db.transaction(async (session) => {
        const [baker, jar] = [session.add(new Baker({ name: 'Ada' })), new Jar({ name: 'Pantry' })]
        jar.baker.set(baker)
        await session.schedule([baker], new Date(1))
        await session.schedule([jar], new Date(2))
      })
      const editor = await db.begin()
      editor.add(new Jar({ name: 'Other', bakerId: (await editor.query(Baker).one()).id }))
      await editor.flush()
      expect(await db.publishDue()).toEqual([])
      await editor.commit()
      expect((await db.publishDue()).map((release) => release.state)).toEqual(['published', 'published'])
    })

    test('a draft that was read by its revision cannot be saved over before it is published', async () => {
      const db = await harness.open(shop)
      const { id, revision } = await db.transaction((session) => session.add(new Jar({ name: 'Pantry' })))
      const reviewer = await db.begin()
      const draft = await reviewer.get(Jar, id, { revision })
      const rename = async (session) => Object.assign(await session.get(Jar, id), { name: 'Unreviewed' })
      await fails(() => db.transaction(rename, { lockTimeout: 50 }), ConflictError)
      expect((await draft.publish()).name).toBe('Pantry')
      await reviewer.commit()
    })

    test('the wait for an object that others keep sharing has a limit', async () => {
      const db = await harness.open(shop)
      const baker = await db.transaction((session) => session.add(new Baker({ name: 'Ada' })).publish())
      const share = async () => {
        const session = await db.begin()
        session.add(new Jar({ name: 'Pantry', bakerId: baker.id }))
        await session.flush()
        return session
      }
      let holder = await share()
      let outcome: unknown
      const edit = async (session) => (await session.get(Baker, baker.id)).edit()
      db.transaction(edit, { lockTimeout: 500 }).then(
        () => (outcome = 'edited'),
        (error) => (outcome = error),
      )
      while (!outcome) {
        const next = await share()
        await holder.rollback()
        holder = next
      }
      await holder.rollback()
      expect(outcome).toBeInstanceOf(ConflictError)
    })
  })
}
