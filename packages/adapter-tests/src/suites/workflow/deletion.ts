import { DeleteError, PublishError, ValidationError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import { addCookie, Baker, Cookie, Jar, liveBaker, liveJar, liveTree, refused, scenarios } from '../fixtures/shop'
import { DRAFTING, fails, keys, names, stored } from '../fixtures/support'

export function deletionSuite(harness: Harness): void {
  const scenario = scenarios(harness)

  describe('deleting', () => {
    scenario('marks each object by the draft that it has, and removes new ones', async (session) => {
      const jar = session.add(new Jar({ name: 'Pantry' }))
      const [, edited, updated] = ['Plain', 'Edited', 'Updated'].map((name) => addCookie(jar, name))
      await jar.publish()
      await edited.edit()
      await updated.update()
      addCookie(jar, 'New')

      await jar.delete()
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
        'Plain DELETED > Pantry DELETED',
        'Plain UNDER_DELETE > Pantry UNDER_DELETE',
        'Edited DELETED_EDITABLE > Pantry DELETED',
        'Edited UNDER_DELETE > Pantry UNDER_DELETE',
        'Updated DELETED_UPDATABLE > Pantry DELETED',
        'Updated UNDER_DELETE > Pantry UNDER_DELETE',
      ])
    })

    scenario('readers see no change until it is published', async (session) => {
      const { jar } = await liveTree(session)
      const shown = async () =>
        (await session.query(Jar).published.trees({ cookies: { crumbs: true } })).flatMap((tree) =>
          tree.cookies.flatMap((cookie) => cookie.crumbs.map((crumb) => crumb.name)),
        )
      await jar.delete()
      expect(await shown()).toEqual(['Bit'])
      expect(await jar.publish()).toBe(jar)
      expect(await shown()).toEqual([])
      expect(await keys(session, 'crumb', 'cookie_id', 'cookie')).toEqual(['Bit ARCHIVED > Oat ARCHIVED'])
    })

    scenario('a child deleted within an edit goes when the owner is published', async (session) => {
      const { jar, oat } = await liveTree(session)
      const draft = await jar.edit()
      await oat.delete()
      expect(await names(draft.cookies.editable)).toEqual(['Oat'])
      expect(await names(draft.cookies.actual)).toEqual([])
      await draft.publish()
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual(['Oat ARCHIVED > Pantry ARCHIVED'])
      expect(await stored(session, 'crumb')).toEqual(['Bit ARCHIVED'])
    })

    scenario('marks a child that has moved in, and spares one that has moved out', async (session) => {
      const { jar, oat } = await liveTree(session)
      const other = session.add(new Jar({ name: 'Other' }))
      const rye = addCookie(other, 'Rye')
      await other.publish()
      ;(await oat.edit()).jar.set(other)
      ;(await rye.edit()).jar.set(jar)
      await jar.delete()
      expect(await stored(session, 'cookie')).toEqual([
        'Oat EDITABLE',
        'Oat UNDER_EDIT',
        'Rye DELETED_EDITABLE',
        'Rye UNDER_DELETE',
      ])
    })

    scenario('cannot go live while a child that moved out is still live there', async (session) => {
      const { jar, oat } = await liveTree(session)
      const moved = await oat.edit()
      moved.jar.set(await liveJar(session, 'Other'))
      await jar.delete()
      await refused(session, () => jar.publish(), PublishError, 'cookie 1')
      await session.publish([jar, moved])
      expect(await stored(session, 'jar')).toEqual(['Pantry ARCHIVED', 'Other PUBLISHED'])
    })

    scenario('a new object stays while a draft refers to it, marked or not', async (session) => {
      const baker = session.add(new Baker({ name: 'Ann' }))
      const draft = await (await liveJar(session, 'Pantry')).edit()
      draft.baker.set(baker)
      await refused(session, () => baker.delete(), DeleteError, 'jar 1')
      await draft.delete()
      await refused(session, () => baker.delete(), DeleteError, 'jar 1')
      draft.baker.set(null)
      expect(await baker.delete()).toBeNull()
    })

    scenario('a new owner stays while a live object has moved its draft into it', async (session) => {
      const { oat } = await liveTree(session)
      const fresh = session.add(new Jar({ name: 'Fresh' }))
      ;(await oat.edit()).jar.set(fresh)
      await refused(session, () => fresh.delete(), DeleteError, 'cookie 1')
    })

    for (const { way } of DRAFTING) {
      scenario(`a deletion cannot go live while a live row refers to it (${way})`, async (session) => {
        const baker = await liveBaker(session, 'Ann')
        const jar = await session.add(new Jar({ name: 'Pantry', bakerId: baker.id })).publish()
        await baker.delete()
        expect(await stored(session, 'jar')).toEqual(['Pantry PUBLISHED'])
        await refused(session, () => baker.publish(), PublishError, 'jar 1')

        const draft = await jar[way]()
        draft.baker.set(null)
        await refused(session, () => baker.publish(), PublishError, 'jar 1')
        await session.publish([baker, draft])
        expect(await keys(session, 'jar', 'baker_id', 'baker')).toEqual(['Pantry ARCHIVED > Ann ARCHIVED'])
      })
    }

    scenario('a deletion cannot go live while a draft refers to it', async (session) => {
      const baker = await liveBaker(session, 'Ann')
      const jar = session.add(new Jar({ name: 'Pantry', bakerId: baker.id }))
      await baker.delete()
      await refused(session, () => baker.publish(), PublishError, 'jar 1')
      await refused(session, () => session.publish([baker, jar]), PublishError)
    })

    scenario('nothing can be added to, or moved under, an owner pending deletion', async (session) => {
      const { oat } = await liveTree(session)
      const doomed = await liveJar(session, 'Doomed')
      await doomed.delete()

      const rye = session.add(new Cookie({ name: 'Rye', jarId: doomed.id }))
      await fails(() => session.flush(), ValidationError, 'jar 2')
      session.expunge(rye)

      const draft = await oat.edit()
      draft.jarId = doomed.id
      await fails(() => session.flush(), ValidationError, 'jar 2')
      await session.refresh(draft)
      expect(await names(doomed.cookies)).toEqual([])
    })

    scenario('a draft cannot point at an object that is gone', async (session) => {
      const baker = await liveBaker(session, 'Ann')
      await baker.delete()
      await baker.publish()
      for (const bakerId of [baker.id, 987_654]) {
        const jar = session.add(new Jar({ name: 'Pantry', bakerId }))
        await fails(() => session.flush(), ValidationError, 'jar.bakerId')
        session.expunge(jar)
      }
      expect(await stored(session, 'jar')).toEqual([])
    })

    scenario('a deletion frees its unique value', async (session) => {
      const old = await liveJar(session, 'Pantry')
      await old.delete()
      await session.publish([session.add(new Jar({ name: 'Pantry' })), old])
      expect(await stored(session, 'jar')).toEqual(['Pantry ARCHIVED', 'Pantry PUBLISHED'])
    })
  })
}
