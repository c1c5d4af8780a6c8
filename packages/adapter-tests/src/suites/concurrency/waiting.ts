import { ConflictError } from '@clio/core'
import { describe, expect } from 'vitest'
import { fails } from '../fixtures/support'
import { begin } from './open-transaction'
import { Article, Author, Folder, live, Note, namesOf, openSite, publishNew, rename, Tag, working } from './site'

const replace = (how) => async (session, code) => (await rename(session, Article, code, 'second', how)).publish()

/** Work on article `code`, or on a new object, that touches the shared author and tag. */
const WORK = {
  'edit and publish': replace('edit'),
  'update and publish': replace('update'),
  'edit and revert': async (session, code) => (await rename(session, Article, code, 'second')).revert(),
  'delete and publish': async (session, code) => (await (await live(session, Article, code)).delete()).publish(),
  unpublish: async (session, code) => (await live(session, Article, code)).unpublish(),
  'unlink and link again': async (session, code) => {
    const [draft, tag] = [await rename(session, Article, code, 'second'), await live(session, Tag)]
    draft.tags.remove(tag)
    await session.flush()
    draft.tags.add(tag)
  },
  'create and publish': async (session) => {
    const article = new Article({ authorId: (await live(session, Author)).id })
    article.notes.add(new Note({}))
    article.tags.add(await live(session, Tag))
    await publishNew(session, article)
  },
  'create with a given code': (session, code) => publishNew(session, new Article({ code: code * 1000 })),
  'move into a new folder': async (session, code) => {
    const [top, inner] = [new Folder({}), new Folder({})]
    await publishNew(session, top, inner)
    ;(await inner.edit()).parent.set(top)
    ;(await rename(session, Article, code, 'second')).folder.set(inner)
  },
}

// The first transaction stays open until the second has ended, so any wait would end in a lock timeout.
export function waitingSuite(harness) {
  describe('readers never wait', () => {
    for (const [name, work] of Object.entries(WORK)) {
      harness.needs('concurrentConnections')(`for an open "${name}"`, async () => {
        const db = await openSite(harness)
        const readAll = (session) => session.query(Article).published.trees({ notes: true, tags: true, author: true })
        const before = await db.read(readAll)
        const writer = await begin(db)
        await work(writer, 1)
        await writer.flush()

        expect(await db.read(readAll)).toEqual(before)
        const strictReader = harness.connect(db, { isolation: 'serializable' })
        expect(await strictReader.read(readAll)).toEqual(before)
        expect(await db.verify()).toEqual([])
        await writer.commit()
      })
    }

    harness.needs('concurrentConnections')('and a writer does not wait for a reader', async () => {
      const db = await openSite(harness)
      await db.read(async (reader) => {
        await reader.query(Article).published.trees({ notes: true })
        await db.transaction((session) => replace('edit')(session, 1))
      })
      expect(await namesOf(db, Article, 'published')).toEqual(['second', 'first'])
    })

    harness.needs('rowLocks')('nor does a query in a write transaction', async () => {
      const db = await openSite(harness)
      const writer = await begin(db)
      await replace('edit')(writer, 1)
      expect((await db.transaction((session) => working(session, Article))).name).toBe('first')
      await writer.commit()
    })
  })

  describe('an operation that changes nothing', () => {
    // It writes no row, so only its locking read can make the others wait.
    harness.needs('rowLocks')('still holds its object, and shares the owner', async () => {
      const db = await openSite(harness, { lockTimeout: 200 })
      const holder = await begin(db)
      await (await live(holder, Note)).publish()
      for (const model of [Note, Article]) {
        await fails(() => db.transaction((session) => rename(session, model, 1, 'second', 'update')), ConflictError)
      }
      await db.transaction(async (session) => {
        session.add(new Note({ code: 100, articleId: (await live(session, Article)).id }))
      })
      await holder.commit()
    })
  })

  describe('objects that only share a tag and an author do not wait', () => {
    for (const [heldName, held] of Object.entries(WORK)) {
      harness.needs('rowLocks')(`for an open "${heldName}"`, async () => {
        // MySQL may lock a row's neighbours in the index on code and status, so the two articles are kept apart.
        const db = await openSite(harness, { lockTimeout: 2000 }, [1, 2, 3, 4, 5, 6, 7])
        const blocked = []
        for (const [heldCode, otherCode] of [
          [2, 5],
          [5, 2],
        ]) {
          const holder = await begin(db)
          await held(holder, heldCode)
          await holder.flush()
          for (const [name, work] of Object.entries(WORK)) {
            const other = await begin(db)
            await work(other, otherCode)
              .then(() => other.flush())
              .catch((error) => blocked.push(`${name} on article ${otherCode}: ${error}`))
            await other.rollback()
          }
          await holder.rollback()
        }
        expect(blocked).toEqual([])
      })
    }
  })
}
