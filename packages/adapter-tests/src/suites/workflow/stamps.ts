import type { Session } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import { addCookie, Cookie, Jar, liveBaker, liveFlavor, liveJar, liveTree, scenarios, shop } from '../fixtures/shop'
import { DRAFTING, names } from '../fixtures/support'

const day = (n: number) => new Date(Date.UTC(2030, 0, n, 12, 0, 0, 123))
const ms = (date: Date | null) => date?.getTime() ?? Number.NaN
const liveOne = (session: Session) => session.query(Jar).published.one()

export function stampSuite(harness: Harness): void {
  const scenario = scenarios(harness)

  /** A database whose clock shows whatever `on` was last given. */
  async function openWithClock() {
    let now = day(1)
    const db = await harness.open(shop, { clock: () => now })
    const on = <T>(n: number, body: (session: Session) => Promise<T>, user?: string) => {
      now = day(n)
      return db.transaction(body, { user })
    }
    return { db, on }
  }

  describe('times and users', () => {
    test('each step of a version records when and by whom', async () => {
      const { db, on } = await openWithClock()
      const working = (session: Session) => session.query(Jar).editable.one()
      await on(1, async (session) => session.add(new Jar({ name: 'Pantry' })), 'creator')
      await on(2, async (session) => (await working(session)).markChanged(), 'changer')
      await on(3, async (session) => (await working(session)).publish(), 'publisher')
      const copy = await on(4, async (session) => (await working(session)).edit(), 'editor')
      expect(copy).toMatchObject({
        createdTimestamp: day(4),
        createdUserId: 'editor',
        changedTimestamp: day(2),
        changedUserId: 'changer',
        publishedStartTimestamp: null,
        publishedUserId: null,
        workflowTimestamp: day(4),
      })
      await on(5, async (session) => (await working(session)).publish(), 'replacer')
      await on(6, async (session) => (await working(session)).delete(), 'marker')
      await on(7, async (session) => (await working(session)).publish(), 'remover')

      const [first, second] = await db.read((session) => session.query(Jar).all())
      expect(first).toMatchObject({
        createdTimestamp: day(1),
        creationTimestamp: day(1),
        createdUserId: 'creator',
        changedTimestamp: day(2),
        changedUserId: 'changer',
        publishedStartTimestamp: day(3),
        publishedUserId: 'publisher',
        publishedEndTimestamp: day(5),
        archivedUserId: 'replacer',
        workflowTimestamp: day(5),
      })
      expect(second).toMatchObject({
        publishedStartTimestamp: day(5),
        publishedUserId: 'replacer',
        publishedEndTimestamp: day(7),
        archivedUserId: 'remover',
      })
    })

    scenario('only markChanged() sets the change stamp, and no user is null', async (session) => {
      const draft = await (await liveJar(session, 'Pantry')).edit()
      draft.name = 'Kitchen'
      await draft.publish()
      await session.refresh(draft)
      expect(draft).toMatchObject({ changedTimestamp: null, changedUserId: null, createdUserId: null })
      expect(draft).toMatchObject({ publishedUserId: null, publishedEndTimestamp: null, archivedUserId: null })
    })

    test("a transaction's user wins over currentUser, and may fill 64 characters", async () => {
      const db = await harness.open(shop, { currentUser: () => 'ambient' })
      const user = '🍪'.repeat(64)
      await db.transaction((session) => liveJar(session, 'A'))
      await db.transaction((session) => liveJar(session, 'B'), { user })
      const jars = await db.read((session) => session.query(Jar).all())
      expect(jars.map((jar) => jar.publishedUserId)).toEqual(['ambient', user])
    })

    test('one operation stamps all its rows with one time, though the clock moves on', async () => {
      let ticks = 0
      const db = await harness.open(shop, { clock: () => new Date(ms(day(1)) + 1000 * ticks++) })
      await db.transaction(async (session) => {
        const { jar, oat, bit } = await liveTree(session)
        const drafts = [await jar.edit(), await oat.edit(), await bit.edit()]
        expect(new Set(drafts.map((draft) => ms(draft.createdTimestamp))).size).toBe(1)
        await jar.publish()
        const starts = drafts.map((version) => ms(version.publishedStartTimestamp))
        const ends = [jar, oat, bit].map((version) => ms(version.publishedEndTimestamp))
        expect([...starts, ...ends]).toEqual(Array(6).fill(starts[0]))
        expect(starts[0]).toBeGreaterThan(ms(drafts[0].createdTimestamp))
      })
    })

    for (const { way } of DRAFTING) {
      test(`versions never overlap when the clock stands still or runs back (${way})`, async () => {
        const { db, on } = await openWithClock()
        await on(10, (session) => liveJar(session, 'Pantry'))
        for (const n of [10, 10, 5, 1])
          await on(n, async (session) => (await (await liveOne(session))[way]()).publish())
        const versions = await db.read((session) => session.query(Jar).all())
        expect(versions).toHaveLength(5)
        versions.slice(0, -1).forEach((version, index) => {
          expect(ms(version.publishedEndTimestamp)).toBeGreaterThan(ms(version.publishedStartTimestamp))
          expect(versions[index + 1].publishedStartTimestamp).toEqual(version.publishedEndTimestamp)
        })
      })
    }

    test('nothing goes live earlier than what it belongs to, points at or is linked with', async () => {
      const { on } = await openWithClock()
      await on(10, (session) => liveJar(session, 'Pantry'))
      const baker = await on(20, (session) => liveBaker(session, 'Ann'))
      const flavor = await on(30, (session) => liveFlavor(session, 'Honey'))
      await on(1, async (session) => {
        const child = await addCookie(await liveOne(session), 'Oat').publish()
        expect(ms(child.publishedStartTimestamp)).toBeGreaterThanOrEqual(ms(day(10)))
        const pointing = await session.add(new Jar({ name: 'Other', bakerId: baker.id })).publish()
        expect(ms(pointing.publishedStartTimestamp)).toBeGreaterThanOrEqual(ms(day(20)))
        const linked = addCookie(pointing, 'Rye')
        linked.flavors.add(await session.merge(flavor))
        expect(ms((await linked.publish()).publishedStartTimestamp)).toBeGreaterThanOrEqual(ms(day(30)))
      })
    })

    test('the workflow columns work in filters and ordering, derived ones too', async () => {
      const { db, on } = await openWithClock()
      await on(1, async (session) => session.add(new Jar({ name: 'A' })), 'ann')
      await on(2, (session) => liveJar(session, 'B'), 'bob')
      await on(3, async (session) => session.add(new Jar({ name: 'C' })), 'ann')
      await on(4, async (session) => (await session.query(Jar).where({ name: 'A' }).one()).publish(), 'bob')
      await db.read(async (session) => {
        const jars = session.query(Jar)
        expect(await names(jars.orderBy((j) => j.workflowTimestamp.desc()))).toEqual(['A', 'C', 'B'])
        expect(await names(jars.orderBy((j) => j.creationTimestamp.desc()))).toEqual(['C', 'B', 'A'])
        expect(await names(jars.where((j) => j.workflowTimestamp.gte(day(3))))).toEqual(['A', 'C'])
        expect(await names(jars.where({ createdTimestamp: day(2) }))).toEqual(['B'])
        expect(await names(jars.where({ createdUserId: 'ann', publishedUserId: 'bob' }))).toEqual(['A'])
        expect(await names(jars.where({ createdUserId: 'ANN' }))).toEqual([])
        expect(await names(jars.where((j) => j.publishedStartTimestamp.isNull()))).toEqual(['C'])
        expect(await names(jars.where({ status: 6, code: 2, revision: 1 }))).toEqual(['B'])
      })
    })

    scenario('revision starts at 1 and rises with each saved change', async (session) => {
      const jar = session.add(new Jar({ name: 'A' }))
      const revisions: number[] = []
      for (const name of ['A', 'B', 'B', 'C']) {
        jar.name = name
        await session.flush()
        revisions.push(jar.revision)
      }
      expect(revisions).toEqual([1, 2, 2, 3])
      expect(await session.query(Jar).where({ revision: 3 }).count()).toBe(1)
    })

    scenario('the workflow columns cannot be assigned', async (session) => {
      const cookie = addCookie(await liveJar(session, 'Pantry'), 'Oat')
      await session.flush()
      for (const property of ['id', 'code', 'status', 'revision', 'createdUserId', 'publishedStartTimestamp']) {
        expect(() => Object.assign(cookie, { [property]: 7 }), property).toThrow()
      }
      expect(await session.query(Cookie).where({ code: 1, status: 0, revision: 1 }).one()).toBe(cookie)
    })
  })
}
