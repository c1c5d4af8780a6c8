import { ClioError, DatabaseError, PublishError, sql, ValidationError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import { begin, errorOf } from './open-transaction'
import { Article, Author, contentsOf, live, Note, namesOf, openSite, rename, Tag, working } from './site'

const BAD_STATEMENT = sql`select * from no_such_table`

export function oneSessionSuite(harness) {
  describe('Promise.all within one session', () => {
    test('gives one draft to simultaneous edits', async () => {
      const db = await openSite(harness)
      await db.transaction(async (session) => {
        const article = await live(session, Article)
        const drafts = await Promise.all([article.edit(), article.edit(), article.edit()])
        expect(new Set(drafts).size).toBe(1)
      })
      expect((await contentsOf(db)).note).toHaveLength(3)
    })

    test('saves each new object once, and gives one instance for each row', async () => {
      const db = await openSite(harness)
      await db.transaction(async (session) => {
        const create = async (_, index) => {
          const author = session.add(new Author({ name: `author ${index}` }))
          const [, found] = await Promise.all([
            session.flush(),
            session.query(Author).where({ name: author.name }).one(),
            author.publish(),
          ])
          expect(found).toBe(author)
        }
        await Promise.all(Array.from({ length: 10 }, create))
      })
      expect(await namesOf(db, Author, 'published')).toHaveLength(11)
    })

    test('keeps an assignment made while a save is under way', async () => {
      let duringStatement = () => {}
      const db = await openSite(harness, { onQuery: () => duringStatement() })
      let last = ''
      await db.transaction(async (session) => {
        const draft = await (await live(session, Article)).edit()
        draft.name = 'x'
        duringStatement = () => {
          if (draft.name.length < 10) draft.name += 'x'
        }
        await session.flush()
        duringStatement = () => {}
        last = draft.name
      })
      expect(last.length).toBeGreaterThan(1)
      expect(await namesOf(db, Article)).toEqual([last, 'first'])
    })

    test('keeps a refused operation from undoing its neighbours', async () => {
      const db = await openSite(harness)
      await db.transaction(async (session) => {
        const [one, author, two] = await Promise.all([
          live(session, Article, 1),
          live(session, Author),
          live(session, Article, 2),
        ])
        const results = await Promise.allSettled([one.edit(), author.unpublish(), two.update()])
        expect(results.map(({ reason }) => reason)).toEqual([undefined, expect.any(PublishError), undefined])
      })
      const statuses = await db.read(async (session) =>
        (await session.query(Article).editable.all()).map((x) => x.status),
      )
      expect(statuses).toEqual([1, 2])
    })

    test('keeps savepoints apart: one that fails undoes only its own work', async () => {
      const db = await openSite(harness)
      await db.transaction(async (session) => {
        const attempt = (name, fails) =>
          session.transaction(async (inner) => {
            await inner.add(new Tag({ name })).publish()
            await inner.query(Tag).count()
            if (fails) throw new Error(name)
          })
        const results = await Promise.allSettled([attempt('a', false), attempt('b', true), attempt('c', false)])
        expect(results.map(({ reason }) => reason?.message)).toEqual([undefined, 'b', undefined])
      })
      expect((await namesOf(db, Tag)).sort()).toEqual(['', 'a', 'c'])
    })

    test('never reports as done an operation that a neighbouring savepoint undid', async () => {
      const db = await openSite(harness)
      await db.transaction(async (session) => {
        const article = await live(session, Article)
        const failing = session.transaction(async (inner) => {
          await inner.add(new Tag({ name: 'undone' })).publish()
          throw new Error('undo')
        })
        const [, draft] = await Promise.all([errorOf(failing), article.edit()])
        draft.name = 'kept'
      })
      expect(await namesOf(db, Article)).toEqual(['kept', 'first'])
      expect(await namesOf(db, Tag)).toEqual([''])
    })

    test('lets no straggler write after the transaction has failed', async () => {
      const db = await openSite(harness)
      const before = await contentsOf(db)
      let straggler: Promise<unknown>
      const failed = db.transaction((session) => {
        straggler = rename(session, Article, 1, 'late').then((draft) => draft.publish())
        return Promise.all([straggler, Promise.reject(new Error('early'))])
      })
      await expect(failed).rejects.toThrow('early')
      await expect(straggler).rejects.toThrow(ValidationError)
      expect(await contentsOf(db)).toEqual(before)
    })
  })

  const ROLLBACKS = {
    'rollback()': async (session, work) => {
      await work(session)
      await session.rollback()
    },
    'a failed savepoint': (session, work) =>
      errorOf(session.transaction((inner) => work(inner).then(() => Promise.reject(new Error('undo'))))),
    'a failed commit': async (session, work) => {
      await work(session)
      await errorOf(session.execute(BAD_STATEMENT))
      await errorOf(session.commit())
    },
  }

  describe.each(Object.entries(ROLLBACKS))('loaded instances are truthful after %s', (_, rollBack) => {
    const stateOf = ({ id, status, revision, articleId, publishedStartTimestamp, publishedEndTimestamp }) => ({
      id,
      status,
      revision,
      articleId,
      publishedStartTimestamp,
      publishedEndTimestamp,
    })

    test.each(['publish', 'revert', 'delete', 'unpublish'])('of %s()', async (operation) => {
      const db = await openSite(harness)
      await db.transaction((session) => rename(session, Article, 1, 'draft', 'update'))
      const session = await begin(db)
      const loaded = [await working(session, Article), await live(session, Article), await live(session, Note)]
      const before = loaded.map(stateOf)
      await rollBack(session, async () => {
        await loaded[0][operation]()
        expect(loaded.map(stateOf)).not.toEqual(before)
      })
      expect(loaded.map(stateOf)).toEqual(before)
    })

    test('of a save, so that the draft can be merged and saved again', async () => {
      const db = await openSite(harness)
      await db.transaction((session) => rename(session, Article, 1, 'draft'))
      const session = await begin(db)
      const draft = await working(session, Article)
      const { revision } = draft
      await rollBack(session, async (inner) => {
        draft.name = 'undone'
        await inner.flush()
      })
      await session.rollback().catch(() => {})
      expect(draft.revision).toBe(revision)

      draft.name = 'again'
      await db.transaction((next) => next.merge(draft))
      expect(await namesOf(db, Article)).toEqual(['again', 'first'])
    })

    test('of a creation, so that the object is not taken for published', async () => {
      const session = await begin(await openSite(harness))
      const author = new Author({ name: 'new' })
      const unsaved = stateOf(author)
      await rollBack(session, (inner) => inner.add(author).publish())
      expect(author.isPublished()).toBe(false)
      expect(stateOf(author)).toEqual(unsaved)
    })
  })

  describe('a transaction with a failed statement', () => {
    test('is not reported as committed when the callback swallows the error', async () => {
      let committed = 0
      const db = await openSite(harness, { hooks: { afterCommit: () => void committed++ } })
      committed = 0
      const swallowing = db.transaction(async (session) => {
        await (await rename(session, Article, 1, 'lost')).publish()
        expect(await errorOf(session.execute(BAD_STATEMENT))).toBeInstanceOf(DatabaseError)
      })
      await expect(swallowing).rejects.toThrow(ClioError)
      expect(committed).toBe(0)
      expect(await namesOf(db, Article)).toEqual(['first', 'first'])
    })

    test('is not reported as committed when nobody awaits the statement', async () => {
      const db = await openSite(harness)
      const careless = db.transaction(async (session) => {
        await rename(session, Article, 1, 'lost')
        session.execute(BAD_STATEMENT).catch(() => {})
      })
      await expect(careless).rejects.toThrow(ClioError)
      expect(await namesOf(db, Article)).toEqual(['first', 'first'])
    })

    test('commits if a savepoint held the failure', async () => {
      const db = await openSite(harness)
      await db.transaction(async (session) => {
        await rename(session, Article, 1, 'kept')
        await errorOf(session.transaction((inner) => inner.execute(BAD_STATEMENT)))
      })
      expect(await namesOf(db, Article)).toEqual(['kept', 'first'])
    })
  })
}
