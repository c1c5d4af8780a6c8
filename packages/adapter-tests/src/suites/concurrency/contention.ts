import { ClioError, ConflictError, ConnectionError, PublishError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import { lockWaits } from './lock-waits'
import { begin, errorOf, signal } from './open-transaction'
import { Article, Author, live, namesOf, openSite, rename, working } from './site'

/** Two transactions that each take one article, wait for each other, and then want the other article. */
async function deadlock(db, options = {}, wrap = (_session, step) => step()) {
  const holding = { 1: signal(), 2: signal() }
  let attempts = 0
  const cross = (mine, theirs) =>
    db.transaction(async (session) => {
      attempts++
      await rename(session, Article, mine, `by ${mine}`)
      holding[mine].send()
      await holding[theirs].received
      await wrap(session, () => rename(session, Article, theirs, `by ${mine}`))
    }, options)
  const results = await Promise.allSettled([cross(1, 2), cross(2, 1)])
  return { attempts, errors: results.map(({ reason }) => reason) }
}

function expectRetryableConflict(error) {
  expect(error).toBeInstanceOf(ConflictError)
  expect(error.retryable).toBe(true)
}

export function contentionSuite(harness) {
  describe('a deadlock', () => {
    harness.needs('rowLocks')('fails one transaction whole, with a retryable ConflictError', async () => {
      const db = await openSite(harness)
      const { attempts, errors } = await deadlock(db)
      const winner = errors.indexOf(undefined) + 1
      expect(attempts).toBe(2)
      expectRetryableConflict(errors.find(Boolean))
      expect(errors.find(Boolean).cause).toBeDefined()
      expect(await namesOf(db, Article)).toEqual([`by ${winner}`, `by ${winner}`])
    })

    harness.needs('rowLocks')('is run again when retries are on', async () => {
      const db = await openSite(harness)
      const { attempts, errors } = await deadlock(db, { retries: 5 })
      expect(errors).toEqual([undefined, undefined])
      expect(attempts).toBeGreaterThan(2)
      expect(new Set(await namesOf(db, Article)).size).toBe(1)
    })

    harness.needs('rowLocks')('is not committed even if it is caught around a savepoint', async () => {
      const db = await openSite(harness)
      const { errors } = await deadlock(db, {}, (session, step) => session.transaction(step).catch(() => {}))
      expectRetryableConflict(errors.find(Boolean))
      expect(new Set(await namesOf(db, Article)).size).toBe(1)
    })
  })

  describe('a lock timeout', () => {
    harness.needs('concurrentConnections')('is a retryable ConflictError, from this pool or another', async () => {
      const db = await openSite(harness)
      const holder = await begin(db)
      await rename(holder, Article, 1, 'held')
      const change = (session) => rename(session, Article, 1, 'late')
      const impatient = harness.connect(db, { lockTimeout: 50 })
      expectRetryableConflict(await errorOf(db.transaction(change, { lockTimeout: 50 })))
      expectRetryableConflict(await errorOf(impatient.transaction(change)))

      await holder.commit()
      await impatient.transaction(change)
      expect(await namesOf(db, Article)).toEqual(['late', 'first'])
    })

    harness.needs('rowLocks')('fails the transaction even if it is caught', async () => {
      const db = await openSite(harness)
      const holder = await begin(db)
      await rename(holder, Article, 1, 'held')
      const late = await begin(db, { lockTimeout: 50 })
      await rename(late, Article, 2, 'half')
      expectRetryableConflict(await errorOf(rename(late, Article, 1, 'late')))
      await expect(late.commit()).rejects.toThrow(ClioError)
      await holder.rollback()
      expect(await namesOf(db, Article)).toEqual(['first', 'first'])
    })
  })

  describe('retries', () => {
    /** A callback that always meets a held lock, and counts its runs. */
    async function alwaysBlocked(options) {
      const db = await openSite(harness, { ...options, lockTimeout: 50 })
      await rename(await begin(db, { lockTimeout: 10_000 }), Article, 1, 'held')
      const sessions = new Set()
      return { db, sessions, callback: (session) => sessions.add(session) && rename(session, Article, 1, 'late') }
    }

    harness.needs('rowLocks')('stop at their limit, and each has a new session', async () => {
      const { db, sessions, callback } = await alwaysBlocked({ retries: 2 })
      expectRetryableConflict(await errorOf(db.transaction(callback)))
      expect(sessions.size).toBe(3)
    })

    harness.needs('rowLocks')('can be turned off for one transaction', async () => {
      const { db, sessions, callback } = await alwaysBlocked({ retries: 2 })
      expectRetryableConflict(await errorOf(db.transaction(callback, { retries: 0 })))
      expect(sessions.size).toBe(1)
    })

    harness.needs('rowLocks')('cover an operation on a version that was replaced during its wait', async () => {
      const db = await openSite(harness)
      const holder = await begin(db)
      await (await rename(holder, Article, 1, 'theirs')).publish()
      const append = async (session) => {
        const draft = await (await live(session, Article)).edit()
        draft.name += ' and mine'
      }
      const { result } = await lockWaits(harness, db).startUntilBlocked(append, { retries: 1 })
      await holder.commit()
      await result
      expect(await namesOf(db, Article)).toEqual(['theirs and mine', 'first'])
    })

    test("leave alone a refusal, and the callback's own error", async () => {
      const db = await openSite(harness, { retries: 3 })
      let runs = 0
      const refused = db.transaction(async (session) => {
        runs++
        await (await live(session, Author)).unpublish()
      })
      await expect(refused).rejects.toThrow(PublishError)
      const own = new Error('mine')
      expect(await errorOf(db.transaction(() => ++runs && Promise.reject(own)))).toBe(own)
      expect(runs).toBe(2)
    })
  })

  describe('a full pool', () => {
    harness.needs('rowLocks')('refuses after its timeout, and then works again', async () => {
      const db = harness.connect(await openSite(harness), { pool: { poolSize: 1, poolTimeout: 1000 } })
      const holder = await begin(db)
      const error = await errorOf(db.transaction((session) => rename(session, Article, 1, 'late')))
      expect(error).toBeInstanceOf(ConnectionError)
      expect(error.outcomeUnknown).toBe(false)
      await holder.commit()
      expect(await namesOf(db, Article)).toEqual(['first', 'first'])
    })

    test('is not needed twice by one transaction, even to take codes', async () => {
      const db = harness.connect(await openSite(harness), { pool: { poolSize: 1 } })
      const create = () => db.transaction((session) => session.add(new Author({})).publish())
      const authors = await Promise.all(Array.from({ length: 8 }, create))
      expect(new Set(authors.map(({ code }) => code)).size).toBe(8)
    })
  })

  describe.each(['edit', 'update'])('many connections that %s() and publish one object', (how) => {
    test('leave one live version and no overlap, though the clock stands still', async () => {
      const options = { clock: () => new Date('2024-01-01T00:00:00Z'), retries: 50 }
      const db = await openSite(harness, options)
      const pools = [db, harness.has('concurrentConnections') ? harness.connect(db, options) : db]
      const append = async (session) => {
        const draft = await (await working(session, Article))[how]()
        draft.name += '+'
        await draft.publish()
      }
      await Promise.all(Array.from({ length: 12 }, (_, index) => pools[index % 2].transaction(append)))

      const versions = await db.read((session) => session.query(Article).where({ code: 1 }).all())
      expect(versions.map(({ status }) => status)).toEqual([...Array.from({ length: 12 }, (_, n) => 1000 + n), 6])
      expect(versions.at(-1).name).toBe(`first${'+'.repeat(12)}`)
      for (const [index, version] of versions.slice(0, -1).entries()) {
        expect(+version.publishedEndTimestamp).toBeGreaterThan(+version.publishedStartTimestamp)
        expect(version.publishedEndTimestamp).toEqual(versions[index + 1].publishedStartTimestamp)
      }
      expect(await db.verify()).toEqual([])
    })
  })
}
