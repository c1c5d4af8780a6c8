import { ConflictError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import { lockWaits } from './lock-waits'
import { begin, errorOf } from './open-transaction'
import { Article, contentsOf, namesOf, openSite, rename, working } from './site'

/** What someone else may do to a draft that has been loaded. */
const OVERTAKERS = {
  changed: (session, how) => rename(session, Article, 1, 'theirs', how),
  published: async (session) => (await working(session, Article)).publish(),
  reverted: async (session) => (await working(session, Article)).revert(),
  'reverted and made again': async (session, how) => {
    await (await working(session, Article)).revert()
    await rename(session, Article, 1, 'draft', how)
  },
}

export function staleSaveSuite(harness) {
  describe.each(['edit', 'update'])('a stale save of a draft made by %s()', (how) => {
    async function openWithDraft() {
      const db = await openSite(harness)
      return { db, draft: await db.transaction((session) => rename(session, Article, 1, 'draft', how)) }
    }

    for (const [what, overtake] of Object.entries(OVERTAKERS)) {
      async function expectRefused(db, save) {
        await db.transaction((session) => overtake(session, how))
        const before = await contentsOf(db)
        await expect(save()).rejects.toThrow(ConflictError)
        expect(await contentsOf(db)).toEqual(before)
      }

      for (const isolation of ['read committed', 'repeatable read']) {
        harness.needs('rowLocks')(`is refused in an open transaction once ${what} (${isolation})`, async () => {
          const { db } = await openWithDraft()
          const session = await begin(db, { isolation })
          const mine = await working(session, Article)
          mine.name = 'mine'
          await expectRefused(db, () => session.commit())
        })
      }

      harness.needs('rowLocks')(`is refused after waiting while it is ${what}`, async () => {
        const { db } = await openWithDraft()
        const theirs = await begin(db)
        await overtake(theirs, how)
        const { result } = await lockWaits(harness, db).startUntilBlocked(async (session) => {
          const mine = await working(session, Article)
          mine.name = 'mine'
        })
        await theirs.commit()
        await expect(result).rejects.toThrow(ConflictError)
        expect(await namesOf(db, Article)).not.toContain('mine')
      })

      test(`is refused through merge() once ${what}`, async () => {
        const { db, draft } = await openWithDraft()
        draft.name = 'mine'
        await expectRefused(db, () => db.transaction((session) => session.merge(draft)))
      })

      test(`is refused through get() with a revision once ${what}`, async () => {
        const { db, draft } = await openWithDraft()
        const save = (session) => session.get(Article, draft.id, { revision: draft.revision })
        await expectRefused(db, () => db.transaction(save))
      })
    }

    test('is the second of two forms, and succeeds once it is loaded again', async () => {
      const { db, draft } = await openWithDraft()
      const submit = ({ id, revision }, name) =>
        db.transaction(async (session) => Object.assign(await session.get(Article, id, { revision }), { name }))

      const saved = await submit(draft, 'theirs')
      await expect(submit(draft, 'mine')).rejects.toThrow(ConflictError)
      expect(await namesOf(db, Article)).toEqual(['theirs', 'first'])
      await submit(saved, 'mine')
      expect(await namesOf(db, Article)).toEqual(['mine', 'first'])
    })

    harness.needs('rowLocks')('is not hidden by reading the draft again, and refresh() mends it', async () => {
      const { db } = await openWithDraft()
      const session = await begin(db)
      const mine = await working(session, Article)
      await db.transaction((other) => rename(other, Article, 1, 'theirs', how))
      await working(session, Article)
      mine.name = 'mine'
      expect(await errorOf(session.flush())).toBeInstanceOf(ConflictError)

      await session.refresh(mine)
      mine.name += ' and mine'
      await session.commit()
      expect(await namesOf(db, Article)).toEqual(['theirs and mine', 'first'])
    })

    harness.needs('rowLocks')('takes the rest of its batch with it', async () => {
      const { db } = await openWithDraft()
      await db.transaction((session) => rename(session, Article, 2, 'draft', how))
      const session = await begin(db)
      const drafts = await session.query(Article).editable.all()
      await db.transaction((other) => rename(other, Article, 2, 'theirs', how))
      for (const draft of drafts) draft.name = 'mine'
      expect(await errorOf(session.flush())).toBeInstanceOf(ConflictError)

      for (const draft of drafts) session.expunge(draft)
      await session.commit()
      expect(await namesOf(db, Article)).toEqual(['draft', 'theirs'])
    })
  })

  describe('a draft that someone else has turned from an update into an edit', () => {
    harness.needs('rowLocks')('lists its children by the status that it has now', async () => {
      const db = await openSite(harness)
      await db.transaction(async (session) => (await working(session, Article)).update())
      const session = await begin(db)
      const mine = await working(session, Article)
      await db.transaction(async (other) => (await (await working(other, Article)).delete()).edit())
      expect((await mine.notes.editable.all()).map(({ code }) => code)).toEqual([1])
    })
  })
}
