import { EDITABLE, PublishError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import { Baker, day, edit, Jar, live, objects, republish, Shop, STOCK } from './shop'

const PANTRY_TREE = ['cookie 1', 'cookie 2', 'jar 1']

export function hookSuite(harness: Harness): void {
  /** A stocked shop that logs each hook call. A test adds behaviour by assigning to `extra`. */
  async function watchedShop() {
    const log = []
    const extra = {}
    const hook = (name: string) => (event) => {
      log.push({ name, ...event, objects: objects(event.objects) })
      return extra[name]?.(event)
    }
    const errors = []
    const onError = (error, { operation }) => void errors.push([operation, error.message])
    const hooks = { before: hook('before'), after: hook('after'), afterCommit: hook('afterCommit'), onError }
    const shop = await Shop.stocked(harness, { hooks })
    log.length = 0
    const calls = () => log.map(({ name, operation }) => `${name} ${operation}`)
    return { shop, log, extra, errors, calls }
  }

  describe('hooks', () => {
    test.each([
      ['edit', PANTRY_TREE],
      ['update', ['jar 1']],
      ['delete', PANTRY_TREE],
      ['revert', PANTRY_TREE],
      ['publish', PANTRY_TREE],
      ['unpublish', PANTRY_TREE],
      ['restore', PANTRY_TREE],
    ])('are called around %s, with the objects affected and the user', async (operation, affected) => {
      const { shop, log } = await watchedShop()
      if (operation === 'revert' || operation === 'publish') await shop.on(2, (session) => edit(session, Jar, 1))
      log.length = 0
      await shop.on(3, async (session) => {
        if (operation === 'restore') await session.restore(Jar, 1, { asOf: day(1) })
        else await (await live(session, Jar, 1))[operation]()
        expect(log.map((call) => call.session === session)).toEqual([true, true])
      })
      const event = { operation, objects: affected, userId: 'editor' }
      expect(log).toMatchObject(['before', 'after', 'afterCommit'].map((name) => ({ name, ...event })))
      expect(log[2].session).toBeUndefined()
    })

    test('see the state before and after, inside the transaction', async () => {
      const { shop, extra } = await watchedShop()
      const seen = []
      extra.before = extra.after = async ({ operation, session }) => {
        if (operation === 'publish') seen.push((await live(session, Baker, 1)).name)
      }
      extra.afterCommit = async ({ operation }) => {
        if (operation === 'publish') seen.push((await shop.db.read((session) => live(session, Baker, 1))).name)
      }
      await shop.on(2, (session) => republish(session, Baker, 1, { name: 'Bea' }))
      expect(seen).toEqual(['Ada', 'Bea', 'Bea'])
    })

    test('are called once for a list, and not for an operation that changes nothing', async () => {
      const { shop, log, calls } = await watchedShop()
      await shop.on(2, async (session) => {
        const [jar, baker] = [await live(session, Jar, 2), await live(session, Baker, 1)]
        await jar.publish()
        await jar.revert()
        await session.publish([])
        expect(calls()).toEqual([])
        await jar.edit()
        await baker.edit()
        log.length = 0
        await jar.edit()
        await session.publish([jar, baker])
        expect(calls()).toEqual(['before publish', 'after publish'])
        expect(log[0].objects).toEqual(['baker 1', 'cookie 3', 'jar 2'])
      })
    })

    test.each([['before'], ['after']])(
      'refuse the operation by throwing %s it, and the session goes on',
      async (name) => {
        const { shop, extra, calls } = await watchedShop()
        const veto = new Error('Not approved')
        await shop.on(2, async (session) => {
          const draft = Object.assign(await edit(session, Jar, 1), { name: 'Larder' })
          extra[name] = async () => Promise.reject(veto)
          await expect(draft.publish()).rejects.toBe(veto)
          expect(draft).toMatchObject({ status: EDITABLE, name: 'Larder', publishedStartTimestamp: null })
        })
        expect(await shop.show('published')).toEqual(STOCK)
        expect((await shop.show('actual'))[0]).toContain('Larder')
        expect(calls().filter((call) => call.startsWith('afterCommit'))).toEqual(['afterCommit edit'])
      },
    )

    test('can write in the same transaction', async () => {
      const { shop, extra } = await watchedShop()
      extra.after = ({ session }) => void session.add(new Baker({ code: 9, name: 'Audit' }))
      await shop.on(2, (session) => edit(session, Baker, 1))
      expect(await shop.drafts()).toEqual(['baker 1', 'baker 9'])
    })

    test('after commit hear nothing of what was refused or rolled back', async () => {
      const { shop, log } = await watchedShop()
      const abandon = async (session) => {
        await republish(session, Jar, 1)
        throw new Error('Abandoned')
      }
      await expect(shop.on(2, abandon)).rejects.toThrow('Abandoned')
      await shop.on(3, async (session) => {
        await expect(session.transaction(abandon)).rejects.toThrow('Abandoned')
        await expect(session.add(new Jar({ name: 'Cellar' })).publish()).rejects.toThrow(PublishError)
        await session.transaction((inner) => edit(inner, Baker, 1))
      })
      expect(log.filter(({ name }) => name === 'afterCommit')).toMatchObject([
        { operation: 'edit', objects: ['baker 1'] },
      ])
    })

    test('after commit cannot fail the caller, nor keep each other from running', async () => {
      const { shop, extra, errors } = await watchedShop()
      extra.afterCommit = async () => Promise.reject(new Error('Cache is down'))
      await shop.on(2, (session) => republish(session, Baker, 1, { name: 'Bea' }))
      expect(errors).toEqual([
        ['edit', 'Cache is down'],
        ['publish', 'Cache is down'],
      ])
      expect((await shop.show('published'))[0]).toContain('Bea')
    })
  })
}
