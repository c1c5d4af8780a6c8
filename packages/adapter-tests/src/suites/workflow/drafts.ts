import { EditError, Model } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import {
  addCookie,
  Cookie,
  dump,
  Jar,
  jars,
  liveBaker,
  liveJar,
  liveTree,
  refused,
  scenarios,
  stories,
} from '../fixtures/shop'
import { DRAFTING, keys, labels, stored } from '../fixtures/support'

export function draftSuite(harness: Harness): void {
  const scenario = scenarios(harness)
  const story = stories(harness)

  describe('making drafts', () => {
    scenario('edit() copies every level, and each copy points at the copy of its owner', async (session) => {
      const { jar, oat, bit } = await liveTree(session)
      const draft = await jar.edit()
      expect(draft.id).not.toBe(jar.id)
      expect(draft.code).toBe(jar.code)
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
        'Oat EDITABLE > Pantry EDITABLE',
        'Oat UNDER_EDIT > Pantry UNDER_EDIT',
      ])
      expect(await keys(session, 'crumb', 'cookie_id', 'cookie')).toEqual([
        'Bit EDITABLE > Oat EDITABLE',
        'Bit UNDER_EDIT > Oat UNDER_EDIT',
      ])
      expect([jar.status, oat.status, bit.status]).toEqual([7, 7, 7])
    })

    scenario('edit() on a child leaves its owner and its siblings alone', async (session) => {
      const jar = session.add(new Jar({ name: 'Pantry' }))
      const oat = addCookie(jar, 'Oat')
      addCookie(jar, 'Rye')
      await jar.publish()
      await oat.edit()
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
        'Oat EDITABLE > Pantry PUBLISHED',
        'Oat UNDER_EDIT > Pantry PUBLISHED',
        'Rye PUBLISHED > Pantry PUBLISHED',
      ])
    })

    scenario('edit() keeps the draft that a child has, re-points it, and copies nothing below it', async (session) => {
      const { jar, oat } = await liveTree(session)
      const childDraft = await oat.update()
      childDraft.name = 'Oaty'
      await session.flush()
      const { revision } = childDraft

      const draft = await jar.edit()
      expect(await stored(session, 'cookie')).toEqual(['Oaty UPDATABLE', 'Oat UNDER_UPDATE'])
      expect(await stored(session, 'crumb')).toEqual(['Bit PUBLISHED'])
      expect(childDraft.jarId).toBe(draft.id)
      await session.refresh(childDraft)
      expect([childDraft.jarId, childDraft.revision]).toEqual([draft.id, revision])
    })

    scenario('edit() takes along children that are new or pending deletion', async (session) => {
      const { jar, oat } = await liveTree(session)
      await oat.delete()
      addCookie(jar, 'Rye')
      await jar.edit()
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
        'Oat DELETED > Pantry EDITABLE',
        'Oat UNDER_DELETE > Pantry UNDER_EDIT',
        'Rye NEW > Pantry EDITABLE',
      ])
    })

    scenario('edit() does not pull back a child whose draft has moved away', async (session) => {
      const { jar, oat } = await liveTree(session)
      const other = await liveJar(session, 'Other')
      ;(await oat.edit()).jar.set(other)
      const draft = await jar.edit()
      expect(await labels(draft.cookies)).toEqual([])
      expect(await labels(other.cookies)).toEqual(['Oat EDITABLE'])
    })

    scenario('edit() copies no archived child', async (session) => {
      const { jar, oat } = await liveTree(session)
      await oat.delete()
      await oat.publish()
      await jar.edit()
      expect(await stored(session, 'cookie')).toEqual(['Oat ARCHIVED'])
    })

    scenario('a second edit() returns the same instance and writes nothing', async (session) => {
      const { jar } = await liveTree(session)
      const draft = await jar.edit()
      const before = await dump(session)
      expect(await jar.edit()).toBe(draft)
      expect(await dump(session)).toEqual(before)
    })

    scenario('drafts under an UPDATABLE owner point at its live version', async (session) => {
      const { jar, oat } = await liveTree(session)
      const draft = await jar.update()
      await oat.edit()
      const rye = addCookie(draft, 'Rye')
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
        'Oat EDITABLE > Pantry UNDER_UPDATE',
        'Oat UNDER_EDIT > Pantry UNDER_UPDATE',
        'Rye NEW > Pantry UNDER_UPDATE',
      ])
      expect(rye.jarId).toBe(jar.id)
    })

    for (const { way, draft, live } of DRAFTING) {
      scenario(`${way}() does not cascade along a reference, in either direction`, async (session) => {
        const baker = await liveBaker(session, 'Ann')
        const jar = await session.add(new Jar({ name: 'Pantry', bakerId: baker.id })).publish()
        await baker[way]()
        expect(await stored(session, 'jar')).toEqual(['Pantry PUBLISHED'])
        await jar[way]()
        expect(await keys(session, 'jar', 'baker_id', 'baker')).toEqual([
          `Pantry ${draft} > Ann ${live}`,
          `Pantry ${live} > Ann ${live}`,
        ])
        await baker.revert()
        await jar.revert()
        await jar[way]()
        expect(await stored(session, 'baker')).toEqual(['Ann PUBLISHED'])
      })
    }

    scenario('a child cannot take its deletion back by edit() while its owner is marked', async (session) => {
      const { jar, oat } = await liveTree(session)
      await jar.delete()
      await refused(session, () => oat.edit(), EditError, 'jar 1')
    })

    story('operations follow the tables, also where the class has no getter', async (db) => {
      class BareJar extends Model(jars) {}
      await db.transaction(liveTree)
      await db.transaction(async (session) => {
        await (await session.query(BareJar).one()).edit()
        expect(await stored(session, 'crumb')).toEqual(['Bit EDITABLE', 'Bit UNDER_EDIT'])
      })
    })

    story('a copy has the stored values of its source', async (db) => {
      await db.transaction(async (session) => {
        const jar = session.add(new Jar({ name: 'Pantry' }))
        addCookie(jar, 'Oat', '12.34')
        await (await jar.publish()).edit()
      })
      const copy = await db.read((session) => session.query(Cookie).actual.one())
      expect(copy).toMatchObject({ name: 'Oat', price: '12.34', code: 1, status: 1 })
    })
  })
}
