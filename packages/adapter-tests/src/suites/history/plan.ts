import { PublishError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import { addCookie, Baker, Cookie, edit, Jar, live, objects, Review, Shop, STOCK, working } from './shop'

const byObject = (changes) => Object.fromEntries(changes.map(({ table, code, ...rest }) => [`${table} ${code}`, rest]))

export function planSuite(harness: Harness): void {
  describe('planPublish', () => {
    test('lists what a publish would change, in a read-only session', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const draft = Object.assign(await edit(session, Jar, 1), { name: 'Larder' })
        addCookie(draft, 4, 'Fig')
        await (await working(session, Cookie, 2)).delete()
      })
      const { changes, problems } = await shop.db.read(async (session) =>
        session.planPublish([await live(session, Jar, 1)]),
      )
      expect(problems).toEqual([])
      expect(changes).toHaveLength(4)
      expect(byObject(changes)).toMatchObject({
        'jar 1': { action: 'update', modified: true, fields: { name: { from: 'Pantry', to: 'Larder' } } },
        'cookie 1': { action: 'update', modified: false },
        'cookie 2': { action: 'delete', modified: true },
        'cookie 4': { action: 'create', modified: true },
      })
      expect(await shop.show('published')).toEqual(STOCK)
    })

    test('reaches as far as the publish would, and ignores repeats', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const jar = await live(session, Jar, 1)
        const planned = async (list, options?) => objects((await session.planPublish(list, options)).changes)
        await edit(session, Cookie, 1)
        expect(await planned([])).toEqual([])
        expect(await planned([jar])).toEqual([])
        expect(await planned([jar], { deep: true })).toEqual(['cookie 1'])
        const draft = await jar.update()
        expect(await planned([jar, draft, jar])).toEqual(['jar 1'])
        expect(await planned([draft], { deep: true })).toEqual(['cookie 1', 'jar 1'])
      })
    })

    test('gives every problem at once, and none when they are mended', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const clashing = session.add(new Jar({ code: 7, name: 'Cellar' }))
        const bea = session.add(new Baker({ code: 8, name: 'Bea' }))
        const review = session.add(new Review({ code: 9, name: 'Fine' }))
        review.baker.set(bea)
        const ada = await (await live(session, Baker, 1)).delete()

        const { problems } = await session.planPublish([clashing, review, ada])
        const told = problems.map(({ table, code, message }) => `${table} ${code} ${message}`).join('\n')
        for (const object of ['jar 7', 'baker 8', 'jar 1']) expect(told).toContain(object)
        await expect(session.publish([clashing, review, ada])).rejects.toThrow(PublishError)

        clashing.name = 'Attic'
        const pantry = Object.assign(await edit(session, Jar, 1), { bakerId: null })
        const release = [clashing, review, ada, bea, pantry]
        expect((await session.planPublish(release)).problems).toEqual([])
        await session.publish(release)
      })
    })

    test('tells a swap of unique values from a clash among the drafts', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const pantry = Object.assign(await edit(session, Jar, 1), { name: 'Cellar' })
        const cellar = Object.assign(await edit(session, Jar, 2), { name: 'Pantry' })
        expect((await session.planPublish([pantry, cellar])).problems).toEqual([])
        expect((await session.planPublish([pantry])).problems).not.toEqual([])
        pantry.name = cellar.name = 'Attic'
        expect((await session.planPublish([pantry, cellar])).problems).not.toEqual([])
      })
    })
  })
}
