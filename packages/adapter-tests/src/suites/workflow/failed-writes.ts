import { ConflictError, DatabaseError, PublishError, sql, UniqueViolationError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import { intercepted } from '../fixtures/intercepted'
import { Baker, Cookie, dump, Jar, liveJar, liveTree, shop } from '../fixtures/shop'
import { fails, names } from '../fixtures/support'

const isWrite = (text: string) => /^(INSERT|UPDATE|DELETE)/i.test(text)

/** The first write of a transaction has no savepoint, and is taken back by starting the transaction again. */
export function failedWriteSuite(harness: Harness): void {
  /** A live tree with a draft, and a `Clio` in which the engine refuses the nth write from `failAt(n)` on. */
  async function openFailing(afterRollback = async () => {}) {
    const direct = await harness.open(shop)
    await direct.transaction(async (session) => (await liveTree(session)).jar.edit())
    let writesLeft = 0
    let failed = false
    const db = intercepted(harness.sandboxOf(direct), shop, async (text, _, send) => {
      if (isWrite(text) && --writesLeft === 0) {
        failed = true
        return send(`${text} AND AND`)
      }
      const result = await send()
      if (text === 'ROLLBACK' && failed) {
        failed = false
        await afterRollback()
      }
      return result
    })
    const failAt = (nth: number) => {
      writesLeft = nth
    }
    return { direct, db, failAt }
  }

  describe('a write that fails', () => {
    // A publish can repeat a unique value here, and a revert cannot.
    const CASES = ['publish', 'revert'].flatMap((operation) => [
      [operation, 'read committed'],
      [operation, 'repeatable read'],
    ])
    test.each(CASES)(
      'in %s() changes nothing, and the transaction goes on as one (%s)',
      async (operation, isolation) => {
        const { direct, db, failAt } = await openFailing()
        const before = await direct.read(dump)
        // Each of the three tables is written twice.
        for (const nth of [1, 2, 3, 4, 5, 6]) {
          const session = await db.begin({ isolation })
          const draft = await session.query(Jar).editable.one()
          failAt(nth)
          await fails(() => draft[operation](), DatabaseError)
          expect(draft.isEditable()).toBe(true)
          expect(await dump(session)).toEqual(before)
          expect((await draft[operation]()).isPublished()).toBe(true)
          await session.rollback()
          expect(await direct.read(dump)).toEqual(before)
        }
      },
    )

    const EARLIER = {
      'a save': async (session) => {
        ;(await session.query(Cookie).editable.one()).name = 'Earlier'
        await session.flush()
      },
      "SQL of one's own": (session) => session.execute(sql`update cookie set name = 'Earlier' where status = 1`),
    }
    for (const [name, earlier] of Object.entries(EARLIER)) {
      test(`keeps ${name} from before it`, async () => {
        const { direct, db, failAt } = await openFailing()
        await db.transaction(async (session) => {
          await earlier(session)
          const draft = await session.query(Jar).editable.one()
          failAt(2)
          await fails(() => draft.revert(), DatabaseError)
        })
        expect(await direct.read((session) => names(session.query(Cookie).editable))).toEqual(['Earlier'])
      })
    }

    harness.needs('concurrentConnections')('keeps the locks from before it', async () => {
      const { direct, db, failAt } = await openFailing()
      await db.transaction(async (session) => {
        const draft = await session.query(Jar).editable.one()
        await session.get(Jar, draft.id, { revision: draft.revision })
        failAt(1)
        await fails(() => draft.revert(), DatabaseError)
        const revert = () =>
          direct.transaction(async (other) => (await other.query(Jar).editable.one()).revert(), { lockTimeout: 200 })
        await fails(revert, ConflictError, 'lockTimeout')
      })
    })

    test('leaves the transaction usable after a unique value or a code that is taken', async () => {
      const db = await harness.open(shop)
      await db.transaction(async (session) => {
        await liveJar(session, 'Pantry')
        session.add([new Jar({ code: 7, name: 'Pantry' }), new Baker({ code: 1, name: 'Ann' })])
      })
      await db.transaction(async (session) => {
        const rival = await session.query(Jar).where({ code: 7 }).one()
        await fails(() => rival.publish(), PublishError, 'jar 7', 'jar 1')
        rival.name = 'Larder'
        await rival.publish()
      })
      await db.transaction(async (session) => {
        const twin = session.add(new Baker({ code: 1, name: 'Twin' }))
        await fails(() => session.flush(), UniqueViolationError)
        session.expunge(twin)
        session.add(new Baker({ code: 2, name: 'Bo' }))
      })
      expect(await db.read((session) => names(session.query(Jar).published))).toEqual(['Pantry', 'Larder'])
      expect(await db.read((session) => names(session.query(Baker)))).toEqual(['Ann', 'Bo'])
    })

    harness.needs('concurrentConnections')('lets no writer slip in unnoticed where writers take turns', async () => {
      const intruded: string[] = []
      const { direct, db, failAt } = await openFailing(async () => {
        await direct.transaction((other) => other.add(new Baker({ name: 'Ann' })))
        intruded.push('Ann')
      })
      const session = await db.begin()
      const draft = await session.query(Jar).editable.one()
      failAt(1)
      await fails(() => draft.revert(), DatabaseError)
      const bakers = () => names(session.query(Baker))
      if (harness.has('rowLocks') || intruded.length === 0) expect(await bakers()).toEqual(intruded)
      else expect((await fails(bakers, ConflictError)).retryable).toBe(true)
      await session.rollback()
    })
  })
}
