import { RevertError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import { addCookie, Baker, Crumb, dump, Jar, liveJar, liveTree, newTree, refused, scenarios } from '../fixtures/shop'
import { DRAFTING, keys, stored } from '../fixtures/support'

export function revertSuite(harness: Harness): void {
  const scenario = scenarios(harness)

  describe('reverting', () => {
    scenario('an edit with changes, additions and deletions leaves no trace', async (session) => {
      const { jar, oat, bit } = await liveTree(session)
      const before = await dump(session)
      const draft = await jar.edit()
      draft.name = 'Kitchen'
      addCookie(draft, 'Rye')
      ;(await oat.edit()).price = '9.99'
      await bit.delete()
      expect(await draft.revert()).toBe(jar)
      expect(await dump(session)).toEqual(before)
      expect([jar.status, oat.status, bit.status]).toEqual([6, 6, 6])
    })

    scenario('a new tree is removed whole', async (session) => {
      const { jar } = await newTree(session)
      expect(await jar.revert()).toBeNull()
      expect(Object.values(await dump(session)).flat()).toEqual([])
    })

    for (const state of ['UPDATABLE', 'no draft']) {
      scenario(`${state}: drafts below are removed only with deep`, async (session) => {
        const { jar, bit } = await liveTree(session)
        await bit.edit()
        if (state === 'UPDATABLE') await jar.update()
        await jar.revert()
        expect(await stored(session, 'crumb')).toEqual(['Bit EDITABLE', 'Bit UNDER_EDIT'])

        if (state === 'UPDATABLE') await jar.update()
        expect(await jar.revert({ deep: true })).toBe(jar)
        expect(await stored(session, 'jar')).toEqual(['Pantry PUBLISHED'])
        expect(await stored(session, 'crumb')).toEqual(['Bit PUBLISHED'])
      })
    }

    scenario('an edit takes with it drafts that lie below a child with none', async (session) => {
      const { jar, oat, bit } = await liveTree(session)
      await jar.edit()
      await oat.revert()
      await bit.edit()
      await jar.revert()
      expect(await stored(session, 'crumb')).toEqual(['Bit PUBLISHED'])
    })

    scenario('a draft that moved in goes, and one that moved out stays', async (session) => {
      const { jar, oat } = await liveTree(session)
      const other = session.add(new Jar({ name: 'Other' }))
      const rye = addCookie(other, 'Rye')
      await other.publish()
      const draft = await jar.edit()
      ;(await oat.edit()).jar.set(other)
      ;(await rye.edit()).jar.set(draft)
      await draft.revert()
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
        'Oat EDITABLE > Other PUBLISHED',
        'Oat UNDER_EDIT > Pantry PUBLISHED',
        'Rye PUBLISHED > Other PUBLISHED',
      ])
    })

    scenario('a deletion gives back the drafts that it found, with their values and keys', async (session) => {
      const { jar, oat } = await liveTree(session)
      await jar.update()
      ;(await oat.update()).name = 'Oaty'
      const before = await dump(session)
      await jar.delete()
      await jar.revert()
      expect(await dump(session)).toEqual(before)
    })

    scenario('a mark cannot be taken back under an owner pending deletion', async (session) => {
      const { jar, oat, bit } = await liveTree(session)
      await jar.delete()
      await refused(session, () => oat.revert(), RevertError, 'jar 1')
      await refused(session, () => bit.revert(), RevertError)
    })

    for (const { way } of DRAFTING) {
      scenario(`what falls back under an owner pending deletion is marked again (${way})`, async (session) => {
        const { jar, oat } = await liveTree(session)
        const moved = await oat[way]()
        moved.jar.set(await liveJar(session, 'Other'))
        await jar.delete()
        expect((await moved.revert())?.isDeleted()).toBe(true)
        expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
          'Oat DELETED > Pantry DELETED',
          'Oat UNDER_DELETE > Pantry UNDER_DELETE',
        ])
        expect(await stored(session, 'crumb')).toEqual(['Bit DELETED', 'Bit UNDER_DELETE'])
      })
    }

    scenario('is refused if marking again would remove a new object', async (session) => {
      const { jar, oat } = await liveTree(session)
      const moved = await oat.update()
      moved.jar.set(await liveJar(session, 'Other'))
      moved.crumbs.add(new Crumb({ name: 'Fresh' }))
      await jar.delete()
      await refused(session, () => moved.revert(), RevertError, 'crumb 2')
    })

    scenario('a new object stays while a draft refers to it', async (session) => {
      const baker = session.add(new Baker({ name: 'Ann' }))
      const jar = session.add(new Jar({ name: 'Pantry' }))
      jar.baker.set(baker)
      await refused(session, () => baker.revert(), RevertError, 'jar 1')
      expect(await session.revert([baker, jar])).toEqual([null, null])
    })

    scenario('is refused if falling back would make an object own itself', async (session) => {
      const outer = session.add(new Jar({ name: 'Outer' }))
      const inner = new Jar({ name: 'Inner' })
      outer.children.add(inner)
      await outer.publish()
      const freed = await inner.update()
      freed.parent.set(null)
      ;(await outer.update()).parent.set(inner)
      await refused(session, () => freed.revert(), RevertError, 'jar ')
    })
  })
}
