import { ImmutableVersionError, type Session, ValidationError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import { addCookie, Baker, Cookie, Jar, liveBaker, liveJar, liveTree, scenarios } from '../fixtures/shop'
import { DRAFTING, fails, keys, labels, names, stored } from '../fixtures/support'

/** A live jar whose cookies are each in another state. */
async function mixedJar(session: Session) {
  const jar = session.add(new Jar({ name: 'Pantry' }))
  const [plain, edited, marked, gone] = ['Plain', 'Edited', 'Marked', 'Gone'].map((name) => addCookie(jar, name))
  await jar.publish()
  await edited.edit()
  await session.delete([marked, gone])
  await gone.publish()
  addCookie(jar, 'Fresh')
  return { jar, plain }
}

async function views(relation: Jar['cookies'] | Baker['jars']) {
  return {
    published: await labels(relation.published),
    editable: await labels(relation.editable),
    actual: await labels(relation.actual),
    archived: await labels(relation.archived),
  }
}

const MIXED = {
  published: ['Plain PUBLISHED', 'Edited UNDER_EDIT', 'Marked UNDER_DELETE'],
  editable: ['Plain PUBLISHED', 'Edited EDITABLE', 'Marked DELETED', 'Fresh NEW'],
  actual: ['Plain PUBLISHED', 'Edited EDITABLE', 'Fresh NEW'],
  archived: ['Gone ARCHIVED'],
}

export function oneToManySuite(harness: Harness): void {
  const scenario = scenarios(harness)

  describe('what a one-to-many relation holds', () => {
    scenario('from a live version: all that point at it, by code and then id', async (session) => {
      const { jar } = await mixedJar(session)
      const all = ['Plain', 'Edited', 'Edited', 'Marked', 'Marked', 'Gone', 'Fresh']
      expect(await names(jar.cookies)).toEqual(all)
      expect(await names(jar.cookies.original)).toEqual(all)
      expect(await views(jar.cookies)).toEqual(MIXED)
    })

    scenario('from an UPDATABLE draft: all that point at the live version', async (session) => {
      const draft = await (await mixedJar(session)).jar.update()
      expect(await views(draft.cookies)).toEqual(MIXED)
      expect(await draft.cookies.count()).toBe(7)
      expect(await labels(draft.cookies.original)).toEqual([])
    })

    scenario('from an EDITABLE draft: its own rows, and live ones that have no draft', async (session) => {
      const { jar, plain } = await mixedJar(session)
      const draft = await jar.edit()
      await plain.revert()
      expect(await views(draft.cookies)).toEqual({ ...MIXED, published: ['Plain PUBLISHED'], archived: [] })
      expect(await labels(draft.cookies.original)).toEqual(['Edited EDITABLE', 'Marked DELETED', 'Fresh NEW'])
      const untouched = ['Plain PUBLISHED']
      expect(await views(jar.cookies)).toEqual({ ...MIXED, editable: untouched, actual: untouched })
    })

    scenario('from a draft pending deletion: the marks', async (session) => {
      const marked = (await (await mixedJar(session)).jar.delete()) as Jar
      const editable = ['Plain DELETED', 'Edited DELETED_EDITABLE', 'Marked DELETED']
      expect(await views(marked.cookies)).toEqual({ published: [], editable, actual: [], archived: [] })
    })

    scenario('from a new version and from an archived one', async (session) => {
      const jar = session.add(new Jar({ name: 'Pantry' }))
      addCookie(jar, 'Oat')
      const none = { published: [], editable: [], actual: [], archived: [] }
      expect(await views(jar.cookies)).toEqual({ ...none, editable: ['Oat NEW'], actual: ['Oat NEW'] })
      await (await (await jar.publish()).edit()).publish()
      expect(await views(jar.cookies)).toEqual({ ...none, archived: ['Oat ARCHIVED'] })
    })

    for (const way of ['edit', 'update', 'delete'] as const) {
      scenario(`through a reference, a draft sees all that point at the live version (${way})`, async (session) => {
        const baker = await liveBaker(session, 'Ann')
        const [old] = session.add(['Old', 'New'].map((name) => new Jar({ name, bakerId: baker.id })))
        await (await (await (await old.publish()).edit()).publish()).edit()
        const draft = (await baker[way]()) as Baker
        const working = ['Old EDITABLE', 'New NEW']
        const expected = {
          published: ['Old UNDER_EDIT'],
          editable: working,
          actual: working,
          archived: ['Old ARCHIVED'],
        }
        expect(await views(baker.jars)).toEqual(expected)
        expect(await views(draft.jars)).toEqual(expected)
        expect(await labels(draft.jars.original)).toEqual([])
      })
    }

    scenario('republishing a child does not reorder the list', async (session) => {
      const jar = session.add(new Jar({ name: 'Pantry' }))
      const [first] = ['Z', 'A', 'M'].map((name) => addCookie(jar, name))
      await jar.publish()
      await (await first.edit()).publish()
      expect(await names(jar.cookies.published)).toEqual(['Z', 'A', 'M'])
    })

    scenario('it is a query', async (session) => {
      const { jar } = await mixedJar(session)
      addCookie(await liveJar(session, 'Other'), 'Edited')
      const { actual } = jar.cookies
      expect(await names(actual.orderBy((c) => c.name.asc()).limit(2))).toEqual(['Edited', 'Fresh'])
      expect(await actual.where({ name: 'Edited' }).count()).toBe(1)
      expect(await actual.where({ name: 'Gone' }).exists()).toBe(false)
      expect((await actual.byCode(1))?.name).toBe('Plain')
    })
  })

  describe('setting keys', () => {
    scenario('add(), set() and assigning the key are the same', async (session) => {
      const jar = await liveJar(session, 'Pantry')
      jar.cookies.add([new Cookie({ name: 'A' }), new Cookie({ name: 'B' })])
      session.add(new Cookie({ name: 'C' })).jar.set(jar)
      session.add(new Cookie({ name: 'D', jarId: jar.id }))
      const held = await jar.cookies.all()
      expect(held.map((cookie) => cookie.name)).toEqual(['A', 'B', 'C', 'D'])
      for (const cookie of held) expect(await cookie.jar.get()).toBe(jar)
    })

    scenario('objects joined before they are added are saved together', async (session) => {
      const jar = new Jar({ name: 'Pantry' })
      addCookie(jar, 'Oat')
      jar.baker.set(new Baker({ name: 'Ann' }))
      session.add(jar)
      expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual(['Oat NEW > Pantry NEW'])
      expect(await keys(session, 'jar', 'baker_id', 'baker')).toEqual(['Pantry NEW > Ann NEW'])
    })

    for (const { way, live } of DRAFTING) {
      scenario(`any current version of the target is accepted (${way})`, async (session) => {
        const jar = await liveJar(session, 'Pantry')
        const baker = await liveBaker(session, 'Ann')
        const [jarDraft, bakerDraft] = [await jar[way](), await baker[way]()]
        session.add([new Cookie({ name: 'A', jarId: jar.id }), new Cookie({ name: 'B', jarId: jarDraft.id })])
        jarDraft.baker.set(bakerDraft)
        const owner = way === 'edit' ? 'Pantry EDITABLE' : 'Pantry UNDER_UPDATE'
        expect(await keys(session, 'cookie', 'jar_id', 'jar')).toEqual([`A NEW > ${owner}`, `B NEW > ${owner}`])
        expect((await keys(session, 'jar', 'baker_id', 'baker'))[0]).toContain(`> Ann ${live}`)
        expect(jarDraft.bakerId).toBe(baker.id)
      })

      scenario(`the views of a belongsTo go by object (${way})`, async (session) => {
        const { jar, oat } = await liveTree(session)
        const draft = await jar[way]()
        for (const cookie of [oat, await oat.edit()]) {
          expect(await cookie.jar.published.get()).toBe(jar)
          expect(await cookie.jar.editable.get()).toBe(draft)
          expect(await cookie.jar.actual.get()).toBe(draft)
        }
        expect(await oat.jar.get()).toBe(jar)
        expect(await jar.baker.get()).toBeNull()
      })
    }

    scenario('remove() clears a nullable key, and is refused for any other', async (session) => {
      const baker = await liveBaker(session, 'Ann')
      const jar = new Jar({ name: 'Pantry' })
      baker.jars.add(jar)
      const oat = addCookie(jar, 'Oat')
      expect(await names(baker.jars)).toEqual(['Pantry'])
      baker.jars.remove(jar)
      expect(await names(baker.jars)).toEqual([])
      expect(jar.bakerId).toBeNull()
      await fails(() => jar.cookies.remove(oat), ValidationError, 'cookie.jarId')
    })

    scenario('remove() leaves alone what another object holds', async (session) => {
      const [ann, bob] = [await liveBaker(session, 'Ann'), await liveBaker(session, 'Bob')]
      const jar = session.add(new Jar({ name: 'Pantry', bakerId: ann.id }))
      await session.flush()
      await (async () => bob.jars.remove(jar))().catch((error) => expect(error).toBeInstanceOf(ValidationError))
      expect(await names(ann.jars)).toEqual(['Pantry'])
    })

    scenario('a live child cannot be moved', async (session) => {
      const { oat } = await liveTree(session)
      const other = await liveJar(session, 'Other')
      expect(() => oat.jar.set(other)).toThrow(ImmutableVersionError)
      expect(() => other.cookies.add(oat)).toThrow(ImmutableVersionError)
      expect(await names(other.cookies)).toEqual([])
    })

    scenario('an object of the wrong table is refused', async (session) => {
      const { jar, oat } = await liveTree(session)
      const draft = await jar.edit()
      await fails(() => draft.baker.set(oat as never), ValidationError)
      await fails(() => draft.cookies.add(new Baker({ name: 'Ann' }) as never), ValidationError)
      expect(await stored(session, 'baker')).toEqual([])
    })
  })
}
