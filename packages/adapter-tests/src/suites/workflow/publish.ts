import { PublishError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import { addCookie, Baker, Jar, liveBaker, liveJar, liveTree, newTree, refused, scenarios } from '../fixtures/shop'
import { DRAFTING, keys, labels, names, stored } from '../fixtures/support'

export function publishSuite(harness: Harness): void {
  const scenario = scenarios(harness)

  describe('publishing', () => {
    scenario('an edit replaces every level, and the old tree stays whole', async (session) => {
      const { jar, oat, bit } = await liveTree(session)
      const draft = await jar.edit()
      draft.name = 'Kitchen'
      addCookie(draft, 'Rye')
      expect(await draft.publish()).toBe(draft)
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
        'Oat PUBLISHED > Kitchen PUBLISHED',
        'Oat ARCHIVED > Pantry ARCHIVED',
        'Rye PUBLISHED > Kitchen PUBLISHED',
      ])
      expect(await keys(session, 'crumb', 'cookie_id', 'cookie')).toEqual([
        'Bit PUBLISHED > Oat PUBLISHED',
        'Bit ARCHIVED > Oat ARCHIVED',
      ])
      expect([jar, oat, bit].map((version) => version.isArchived())).toEqual([true, true, true])
    })

    scenario('an update takes over all that the old version owned, archived rows too', async (session) => {
      const { jar, oat } = await liveTree(session)
      const newOat = await (await oat.update()).publish()
      await newOat.update()
      addCookie(jar, 'Rye')
      const draft = await jar.update()
      draft.name = 'Kitchen'
      await draft.publish()
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
        'Oat UPDATABLE > Kitchen PUBLISHED',
        'Oat UNDER_UPDATE > Kitchen PUBLISHED',
        'Oat ARCHIVED > Kitchen PUBLISHED',
        'Rye NEW > Kitchen PUBLISHED',
      ])
      expect([oat.jarId, newOat.jarId]).toEqual([draft.id, draft.id])
    })

    for (const state of ['UPDATABLE', 'no draft']) {
      scenario(`${state}: drafts below go live only with deep`, async (session) => {
        const { jar, bit } = await liveTree(session)
        ;(await bit.edit()).name = 'Speck'
        if (state === 'UPDATABLE') await jar.update()
        const live = await jar.publish()
        expect(await stored(session, 'crumb')).toEqual(['Speck EDITABLE', 'Bit UNDER_EDIT'])

        if (state === 'UPDATABLE') await live.update()
        expect((await live.publish({ deep: true })).status).toBe(6)
        expect(await stored(session, 'crumb')).toEqual(['Speck PUBLISHED', 'Bit ARCHIVED'])
        expect(await stored(session, 'cookie')).toEqual(['Oat PUBLISHED'])
      })
    }

    scenario('a child goes live alone, under the live owner, and follows the owner later', async (session) => {
      const { jar, oat } = await liveTree(session)
      const draft = await jar.edit()
      const child = await oat.edit()
      child.name = 'Oaty'
      await child.publish()
      expect(child.jarId).toBe(jar.id)
      expect(await names(jar.cookies.published)).toEqual(['Oaty'])
      expect(await labels(draft.cookies)).toEqual(['Oaty PUBLISHED'])

      await draft.publish()
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([
        'Oaty PUBLISHED > Pantry PUBLISHED',
        'Oat ARCHIVED > Pantry ARCHIVED',
      ])
    })

    scenario('an edit takes with it drafts that lie below a child with none', async (session) => {
      const { jar, oat, bit } = await liveTree(session)
      await jar.edit()
      await oat.revert()
      ;(await bit.edit()).name = 'Speck'
      await jar.publish()
      expect(await stored(session, 'crumb')).toEqual(['Speck PUBLISHED', 'Bit ARCHIVED'])
    })

    scenario('a child cannot go live before its owner ever has', async (session) => {
      const { oat } = await newTree(session)
      await refused(session, () => oat.publish(), PublishError, 'jar 1')
    })

    scenario('nothing goes live that refers to a new object', async (session) => {
      const { jar } = await newTree(session)
      const baker = session.add(new Baker({ name: 'Ann' }))
      jar.baker.set(baker)
      await refused(session, () => jar.publish(), PublishError, 'baker 1')
      await baker.publish()
      await jar.publish()
      expect(await keys(session, 'jar', 'baker_id', 'baker')).toEqual(['Pantry PUBLISHED > Ann PUBLISHED'])
    })

    for (const { way, draft: draftStatus, live } of DRAFTING) {
      scenario(`references follow a republished target, except archived ones (${way})`, async (session) => {
        const baker = await liveBaker(session, 'Ann')
        const first = await session.add(new Jar({ name: 'Pantry', bakerId: baker.id })).publish()
        const jarDraft = await (await (await first.edit()).publish())[way]()
        const { revision } = jarDraft
        const draft = await baker[way]()
        draft.name = 'Anne'
        await draft.publish()
        expect(await keys(session, 'jar', 'baker_id', 'baker')).toEqual([
          `Pantry ${draftStatus} > Anne PUBLISHED`,
          `Pantry ${live} > Anne PUBLISHED`,
          'Pantry ARCHIVED > Ann ARCHIVED',
        ])
        expect([jarDraft.bakerId, jarDraft.revision]).toEqual([draft.id, revision])
      })

      scenario(`a moved child stays where it is for readers until it is published (${way})`, async (session) => {
        const { jar, oat } = await liveTree(session)
        const other = await liveJar(session, 'Other')
        const moved = await oat[way]()
        other.cookies.add(moved)
        const republished = await (await jar[way]()).publish()
        expect(await names(republished.cookies.published)).toEqual(['Oat'])
        expect(await names(other.cookies.published)).toEqual([])

        await moved.publish()
        expect(await names(republished.cookies.published)).toEqual([])
        expect(await names(other.cookies.published)).toEqual(['Oat'])
        expect(await names(moved.crumbs.published)).toEqual(['Bit'])
      })
    }
  })

  describe('unique values', () => {
    scenario('drafts may share one, and only one of them can go live', async (session) => {
      const [first, second] = session.add([new Jar({ name: 'Secret' }), new Jar({ name: 'Secret' })])
      await refused(session, () => session.publish([first, second]), PublishError, 'jar ')
      await first.publish()
      const error = await refused(session, () => second.publish(), PublishError, 'jar 1')
      expect(error.message).not.toContain('Secret')
      expect(second.isEditable()).toBe(true)
      second.name = 'Other'
      expect((await second.publish()).isPublished()).toBe(true)
    })

    for (const { way } of DRAFTING) {
      scenario(`two objects can swap one (${way})`, async (session) => {
        const a = await (await liveJar(session, 'A'))[way]()
        const b = await (await liveJar(session, 'B'))[way]()
        a.name = 'B'
        b.name = 'A'
        await refused(session, () => a.publish(), PublishError, 'jar 2')
        await session.publish([a, b])
        expect(await names(session.query(Jar).published)).toEqual(['B', 'A'])
      })

      scenario(`a child keeps its own through republishing (${way})`, async (session) => {
        let { jar } = await liveTree(session)
        for (let round = 0; round < 2; round++) jar = await (await jar[way]()).publish()
        expect(await names(jar.cookies.published)).toEqual(['Oat'])
      })

      scenario(`a key column compares by object (${way})`, async (session) => {
        const { jar, oat } = await liveTree(session)
        const draft = await jar[way]()
        await oat.revert()
        const twin = addCookie(draft, 'Oat')
        await refused(session, () => twin.publish(), PublishError, 'cookie ')
        await refused(session, () => draft.publish({ deep: true }), PublishError, 'cookie ')
        twin.jar.set(await liveJar(session, 'Other'))
        expect((await twin.publish()).isPublished()).toBe(true)
      })
    }

    scenario('case, accents and trailing spaces make a value different', async (session) => {
      const values = ['cafe', 'Cafe', 'café', 'cafe ', '🍪', '🍩']
      await session.publish(session.add(values.map((name) => new Jar({ name }))))
      for (const name of values) expect(await names(session.query(Jar).where({ name }))).toEqual([name])
    })
  })
}
