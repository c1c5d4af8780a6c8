import { describe, expect } from 'vitest'
import { pausable } from './pausable'
import { Article, live, Note, openSite, rename, site, Tag, working } from './site'

const readTree = (session) =>
  session.query(Article).published.where({ code: 1 }).trees({ notes: true, tags: true, author: true })

async function readPieces(session) {
  const article = await live(session, Article)
  return [
    article.name,
    (await article.notes.published.all()).map(({ name }) => name),
    await article.tags.published.count(),
  ]
}

export function snapshotSuite(harness) {
  describe.each(['edit', 'update'])('a publish after %s() is seen whole or not at all', (how) => {
    let round = 0
    /** Changes every level of the tree, differently each time. */
    async function prepare(session) {
      const name = `round ${++round}`
      const draft = await rename(session, Article, 1, name, how)
      await rename(session, Note, 1, name)
      draft.notes.add(new Note({ name }))
      const tag = session.add(new Tag({ name }))
      draft.tags.add(await tag.publish())
    }
    const publish = async (session) => (await working(session, Article)).publish({ deep: true })

    for (const [name, read] of Object.entries({ 'trees()': readTree, 'separate queries': readPieces })) {
      harness.needs('concurrentConnections')(`by ${name}, whichever statement it commits before`, async () => {
        const db = await openSite(harness)
        const reader = pausable(harness, db, site)
        let statement = 1
        for (; ; statement++) {
          await db.transaction(prepare)
          const before = await db.read(read)
          const reading = await reader.readUntil(statement, read)
          await db.transaction(publish).finally(() => reading.resume())
          const after = await db.read(read)
          expect(after).not.toEqual(before)
          expect([before, after]).toContainEqual(await reading.result)
          if (!reading.stoppedBefore) break
        }
        expect(statement).toBeGreaterThan(3)
      })
    }

    harness.needs('concurrentConnections')('by a reader that comes before each of its statements', async () => {
      const db = await openSite(harness)
      await db.transaction(prepare)
      const before = await db.read(readTree)
      const seen = []
      const look = async () => void seen.push(await db.read(readTree))
      await pausable(harness, db, site).runWithInterludes(look, publish)
      expect(seen.length).toBeGreaterThan(5)
      for (const tree of seen) expect(tree).toEqual(before)
      expect(await db.read(readTree)).not.toEqual(before)
    })

    harness.needs('rowLocks')('by a write transaction at repeatable read', async () => {
      const db = await openSite(harness)
      await db.transaction(prepare)
      await db.transaction(
        async (session) => {
          const before = await readTree(session)
          await db.transaction(publish)
          expect(await readTree(session)).toEqual(before)
        },
        { isolation: 'repeatable read' },
      )
    })
  })
}
