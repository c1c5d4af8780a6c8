import { ARCHIVED, DELETED, EDITABLE, NEW, PUBLISHED_UNDER_EDIT, UPDATABLE } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import { Baker, Cookie, day, deleteForGood, edit, Flavor, Jar, live, objects, republish, Shop, working } from './shop'

const brief = (events) => events.map(({ type, timestamp, userId }) => `${timestamp.getUTCDate()} ${type} ${userId}`)

export function eventSuite(harness: Harness): void {
  const historyOf = (shop: Shop, model, code: number, options?) =>
    shop.db.read(async (session) => (await session.query(model).where({ code }).first()).history(options))

  describe('versions', () => {
    test('is a query of one object, the same from each of its versions', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => republish(session, Jar, 1, { name: 'Larder' }))
      await shop.on(3, (session) => republish(session, Jar, 1, { name: 'Store' }, 'update'))
      await shop.on(4, async (session) => {
        const draft = await edit(session, Jar, 1)
        const versions = await draft.versions.all()
        expect(versions.map(({ status }) => status)).toEqual([ARCHIVED, ARCHIVED + 1, PUBLISHED_UNDER_EDIT, EDITABLE])
        expect(versions[3]).toBe(draft)
        expect(await versions[0].versions.count()).toBe(4)
        expect(await draft.versions.archived.count()).toBe(2)
        expect((await draft.versions.asOf(day(2)).one()).name).toBe('Larder')
      })
    })
  })

  describe('history', () => {
    test('lists what happened, oldest first, with time, user and version', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => edit(session, Baker, 1), 'writer')
      await shop.on(3, async (session) => (await working(session, Baker, 1)).markChanged(), 'reviser')
      await shop.on(4, async (session) => (await working(session, Baker, 1)).publish(), 'chief')
      const events = await historyOf(shop, Baker, 1)
      expect(brief(events)).toEqual([
        '1 create founder',
        '1 publish founder',
        '2 edit writer',
        '3 change reviser',
        '4 archive chief',
        '4 publish chief',
      ])
      expect(events.map(({ version }) => version.isArchived())).toEqual([true, true, false, false, true, false])
      expect(events[0]).toMatchObject({ table: 'baker', code: 1, timestamp: day(1) })
      expect(events[0].version).toBeInstanceOf(Baker)
    })

    test('lists a change once, though later copies inherit its stamp', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const draft = await edit(session, Baker, 1)
        draft.markChanged()
        await draft.publish()
      })
      await shop.on(3, (session) => republish(session, Baker, 1))
      await shop.on(4, (session) => edit(session, Baker, 1))
      expect(brief(await historyOf(shop, Baker, 1)).filter((line) => line.includes('change'))).toEqual([
        '2 change editor',
      ])
    })

    test('shows a deletion while it is pending, and once it is published', async () => {
      const shop = await Shop.stocked(harness)
      const start = ['1 create founder', '1 publish founder']
      await shop.on(2, async (session) => (await live(session, Flavor, 1)).delete(), 'writer')
      expect(brief(await historyOf(shop, Flavor, 1))).toEqual([...start, '2 delete writer'])
      await shop.on(3, async (session) => (await live(session, Flavor, 1)).revert())
      expect(brief(await historyOf(shop, Flavor, 1))).toEqual(start)
      await shop.on(4, (session) => deleteForGood(session, Flavor, 1), 'chief')
      expect(brief(await historyOf(shop, Flavor, 1))).toEqual([...start, '4 deleted chief'])
    })

    test('of a new object holds its creation, with no user if none was known', async () => {
      const shop = await Shop.empty(harness)
      const events = await shop.db.transaction((session) => session.add(new Baker({ name: 'Ada' })).history())
      expect(events).toMatchObject([{ type: 'create', userId: null, timestamp: day(1) }])
    })

    test('covers the whole tree on request, children deleted since included', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => republish(session, Cookie, 1))
      await shop.on(3, (session) => deleteForGood(session, Cookie, 2))
      await shop.on(4, (session) => republish(session, Cookie, 3))
      expect(await historyOf(shop, Jar, 1)).toHaveLength(2)

      const events = await historyOf(shop, Jar, 1, { deep: true })
      expect(objects(events.filter(({ type }) => type === 'create'))).toEqual(['cookie 1', 'cookie 2', 'jar 1'])
      expect(events.slice(6).map(({ type, table, code }) => `${type} ${table} ${code}`)).toEqual([
        'edit cookie 1',
        'archive cookie 1',
        'publish cookie 1',
        'deleted cookie 2',
      ])
    })
  })

  describe('drafts', () => {
    test('lists every pending draft in the schema, with who made and changed it', async () => {
      const shop = await Shop.stocked(harness)
      expect(await shop.drafts()).toEqual([])
      const listed = await shop.on(2, async (session) => {
        await (await live(session, Jar, 1)).update()
        await (await live(session, Flavor, 2)).delete()
        ;(await edit(session, Cookie, 3)).markChanged()
        session.add(new Baker({ code: 2, name: 'Unsaved' }))
        return session.drafts()
      })
      const statuses = Object.fromEntries(listed.map(({ table, code, status }) => [`${table} ${code}`, status]))
      expect(statuses).toEqual({ 'baker 2': NEW, 'jar 1': UPDATABLE, 'cookie 3': EDITABLE, 'flavor 2': DELETED })
      expect(listed.find(({ table }) => table === 'cookie')).toEqual({
        table: 'cookie',
        code: 3,
        id: (await shop.db.read((session) => working(session, Cookie, 3))).id,
        status: EDITABLE,
        createdTimestamp: day(2),
        createdUserId: 'editor',
        changedTimestamp: day(2),
        changedUserId: 'editor',
      })
      expect(listed.find(({ table }) => table === 'jar')).toMatchObject({ changedTimestamp: null, changedUserId: null })
    })
  })
}
