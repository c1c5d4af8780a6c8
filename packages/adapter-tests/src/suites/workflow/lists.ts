import { DeleteError, PublishError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import { Baker, dump, Jar, liveJar, liveTree, newTree, refused, scenarios } from '../fixtures/shop'
import { label, stored } from '../fixtures/support'

export function listSuite(harness: Harness): void {
  const scenario = scenarios(harness)

  describe('operations on lists', () => {
    scenario('publish takes any tables in any order, with one timestamp', async (session) => {
      const { jar, oat, bit } = await newTree(session)
      const baker = session.add(new Baker({ name: 'Ann' }))
      jar.baker.set(baker)
      const results = await session.publish([bit, jar, baker, oat])
      expect(results.map(label)).toEqual(['Bit PUBLISHED', 'Pantry PUBLISHED', 'Ann PUBLISHED', 'Oat PUBLISHED'])
      expect(new Set(results.map((version) => version.publishedStartTimestamp?.getTime())).size).toBe(1)
    })

    scenario('repeats are ignored, also when they are two versions of one object', async (session) => {
      const { jar, oat } = await liveTree(session)
      const draft = await jar.edit()
      await session.publish([draft, jar, oat, draft])
      expect(await stored(session, 'jar')).toEqual(['Pantry PUBLISHED', 'Pantry ARCHIVED'])
      expect(await stored(session, 'cookie')).toEqual(['Oat PUBLISHED', 'Oat ARCHIVED'])
    })

    scenario('an empty list changes nothing', async (session) => {
      await newTree(session)
      const before = await dump(session)
      for (const operation of ['publish', 'revert', 'delete'] as const) expect(await session[operation]([])).toEqual([])
      expect(await dump(session)).toEqual(before)
    })

    scenario('one object in the way refuses them all', async (session) => {
      const { oat } = await newTree(session)
      const fine = session.add(new Jar({ name: 'Fine' }))
      await refused(session, () => session.publish([fine, oat]), PublishError, 'jar 1')
      expect(fine.isEditable()).toBe(true)
    })

    scenario('one archived version refuses them all', async (session) => {
      const old = await liveJar(session, 'Old')
      await (await old.edit()).publish()
      const fine = await liveJar(session, 'Fine')
      await refused(session, () => session.delete([fine, old]), DeleteError, 'jar 1')
    })

    scenario('delete and revert give one result for each object', async (session) => {
      const { jar, oat } = await liveTree(session)
      const fresh = session.add(new Jar({ name: 'Fresh' }))
      const marked = await session.delete([oat, fresh, jar])
      expect(marked.map((version) => version && label(version))).toEqual(['Oat DELETED', null, 'Pantry DELETED'])
      const reverted = await session.revert([oat, jar])
      expect(reverted.map((version) => version && label(version))).toEqual(['Oat PUBLISHED', 'Pantry PUBLISHED'])
    })

    scenario('deep holds for every object', async (session) => {
      const { jar, bit } = await liveTree(session)
      const other = await liveJar(session, 'Other')
      await bit.edit()
      await session.revert([other, jar], { deep: true })
      expect(await stored(session, 'crumb')).toEqual(['Bit PUBLISHED'])
      await bit.edit()
      await session.publish([other, jar], { deep: true })
      expect(await stored(session, 'crumb')).toEqual(['Bit PUBLISHED', 'Bit ARCHIVED'])
    })
  })
}
