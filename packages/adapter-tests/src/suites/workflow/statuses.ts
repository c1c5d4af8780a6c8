import {
  DeleteError,
  EditError,
  ImmutableVersionError,
  PublishError,
  RevertError,
  type Session,
  UpdateError,
} from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import { addCookie, Jar, liveJar, refused, scenarios } from '../fixtures/shop'
import { label, statusName, stored } from '../fixtures/support'

const ERRORS = { edit: EditError, update: UpdateError, delete: DeleteError, revert: RevertError, publish: PublishError }
type Operation = keyof typeof ERRORS

/** The operations that bring a live jar to each status. */
const ROUTES: Record<string, Operation[]> = {
  PUBLISHED: [],
  EDITABLE: ['edit'],
  UPDATABLE: ['update'],
  DELETED: ['delete'],
  DELETED_EDITABLE: ['edit', 'delete'],
  DELETED_UPDATABLE: ['update', 'delete'],
}

/** A jar with one cookie. Its live version is named `old` and its draft `new`, to show whose values survive. */
async function jarWithStatus(session: Session, status: string): Promise<{ live?: Jar; draft?: Jar }> {
  const jar = session.add(new Jar({ name: status === 'NEW' ? 'new' : 'old' }))
  addCookie(jar, 'Oat')
  if (status === 'NEW') return { draft: jar }
  await jar.publish()
  let draft: Jar | undefined
  for (const operation of ROUTES[status]) draft = (await jar[operation]()) ?? undefined
  if (draft) draft.name = 'new'
  return { live: jar, draft }
}

/** The jar's rows, then the cookie's statuses. The operation returns the first of the jar's rows. */
type Outcome = [jar: string[], cookie: string[]] | 'refused'

const EDITED = ['EDITABLE', 'UNDER_EDIT']
const MARKED = ['DELETED', 'UNDER_DELETE']
const STILL_NEW: Outcome = [['new NEW'], ['NEW']]
const GONE: Outcome = [[], []]
const UNTOUCHED: Outcome = [['old PUBLISHED'], ['PUBLISHED']]
const FRESH_EDIT: Outcome = [['old EDITABLE', 'old UNDER_EDIT'], EDITED]
const KEPT_EDIT: Outcome = [['new EDITABLE', 'old UNDER_EDIT'], EDITED]
const FRESH_UPDATE: Outcome = [['old UPDATABLE', 'old UNDER_UPDATE'], ['PUBLISHED']]
const KEPT_UPDATE: Outcome = [['new UPDATABLE', 'old UNDER_UPDATE'], ['PUBLISHED']]
const MARKED_EDIT: Outcome = [
  ['new DELETED_EDITABLE', 'old UNDER_DELETE'],
  ['DELETED_EDITABLE', 'UNDER_DELETE'],
]
const MARKED_UPDATE: Outcome = [['new DELETED_UPDATABLE', 'old UNDER_DELETE'], MARKED]
const RETIRED: Outcome = [['old ARCHIVED'], ['ARCHIVED']]

const OUTCOMES: Record<Operation, Record<string, Outcome>> = {
  edit: {
    NEW: STILL_NEW,
    PUBLISHED: FRESH_EDIT,
    EDITABLE: KEPT_EDIT,
    UPDATABLE: 'refused',
    DELETED: FRESH_EDIT,
    DELETED_EDITABLE: KEPT_EDIT,
    DELETED_UPDATABLE: KEPT_EDIT,
  },
  update: {
    NEW: STILL_NEW,
    PUBLISHED: FRESH_UPDATE,
    EDITABLE: 'refused',
    UPDATABLE: KEPT_UPDATE,
    DELETED: FRESH_UPDATE,
    DELETED_EDITABLE: [['new UPDATABLE', 'old UNDER_UPDATE'], EDITED],
    DELETED_UPDATABLE: KEPT_UPDATE,
  },
  delete: {
    NEW: GONE,
    PUBLISHED: [['old DELETED', 'old UNDER_DELETE'], MARKED],
    EDITABLE: MARKED_EDIT,
    UPDATABLE: MARKED_UPDATE,
    DELETED: [['new DELETED', 'old UNDER_DELETE'], MARKED],
    DELETED_EDITABLE: MARKED_EDIT,
    DELETED_UPDATABLE: MARKED_UPDATE,
  },
  revert: {
    NEW: GONE,
    PUBLISHED: UNTOUCHED,
    EDITABLE: UNTOUCHED,
    UPDATABLE: UNTOUCHED,
    DELETED: UNTOUCHED,
    DELETED_EDITABLE: KEPT_EDIT,
    DELETED_UPDATABLE: KEPT_UPDATE,
  },
  publish: {
    NEW: [['new PUBLISHED'], ['PUBLISHED']],
    PUBLISHED: UNTOUCHED,
    EDITABLE: [
      ['new PUBLISHED', 'old ARCHIVED'],
      ['PUBLISHED', 'ARCHIVED'],
    ],
    UPDATABLE: [['new PUBLISHED', 'old ARCHIVED'], ['PUBLISHED']],
    DELETED: RETIRED,
    DELETED_EDITABLE: RETIRED,
    DELETED_UPDATABLE: RETIRED,
  },
}

const PREDICATES = ['isEditable', 'isActual', 'isPublished', 'isDeleted', 'isArchived'] as const
const holding = (jar?: Jar) => PREDICATES.filter((predicate) => jar?.[predicate]())

function versionsOf(status: string): ('live' | 'draft')[] {
  if (status === 'NEW') return ['draft']
  return status === 'PUBLISHED' ? ['live'] : ['live', 'draft']
}

export function statusSuite(harness: Harness): void {
  const scenario = scenarios(harness)

  describe.each(Object.keys(ERRORS) as Operation[])('%s() by status', (operation) => {
    for (const [status, outcome] of Object.entries(OUTCOMES[operation])) {
      for (const side of versionsOf(status)) {
        scenario(`${status}, called on the ${side} version`, async (session) => {
          const versions = await jarWithStatus(session, status)
          const subject = versions[side] as Jar
          if (outcome === 'refused') return refused(session, () => subject[operation](), ERRORS[operation], 'jar 1')

          const [jarRows, cookieStatuses] = outcome
          const result = await subject[operation]()
          expect(result && label(result)).toBe(jarRows[0] ?? null)
          if (versions.live) expect(jarRows).toContain(label(versions.live))
          expect(await stored(session, 'jar')).toEqual(jarRows)
          expect(await stored(session, 'cookie')).toEqual(cookieStatuses.map((name) => `Oat ${name}`))
        })
      }
    }

    scenario('refuses an archived version and a removed one', async (session) => {
      const archived = await liveJar(session, 'Pantry')
      const live = await (await archived.edit()).publish()
      const removed = await live.edit()
      await removed.revert()
      await refused(session, () => archived[operation](), ERRORS[operation], 'jar 1')
      await refused(session, () => removed[operation](), ERRORS[operation], 'jar 1')
    })
  })

  describe('statuses', () => {
    const expected = {
      NEW: { live: [], draft: ['isEditable', 'isActual'] },
      PUBLISHED: { live: ['isActual', 'isPublished'], draft: [] },
      EDITABLE: { live: ['isPublished'], draft: ['isEditable', 'isActual'] },
      UPDATABLE: { live: ['isPublished'], draft: ['isEditable', 'isActual'] },
      DELETED: { live: ['isPublished'], draft: ['isEditable', 'isDeleted'] },
      DELETED_EDITABLE: { live: ['isPublished'], draft: ['isEditable', 'isDeleted'] },
      DELETED_UPDATABLE: { live: ['isPublished'], draft: ['isEditable', 'isDeleted'] },
    }
    for (const [status, predicates] of Object.entries(expected)) {
      scenario(`${status}: the predicates and views agree, and only the draft can change`, async (session) => {
        const { live, draft } = await jarWithStatus(session, status)
        expect({ live: holding(live), draft: holding(draft) }).toEqual(predicates)
        const all = session.query(Jar)
        const working = draft ?? live
        expect(await all.published.all()).toEqual(live ? [live] : [])
        expect(await all.editable.one()).toBe(working)
        expect(await all.actual.first()).toBe(status.startsWith('DELETED') ? undefined : working)
        expect(await all.archived.count()).toBe(0)
        if (!live) return
        expect(() => Object.assign(live, { name: 'changed' })).toThrow(ImmutableVersionError)
        expect(() => live.markChanged()).toThrow(ImmutableVersionError)
        expect(live.name).toBe('old')
      })
    }

    scenario('archived versions are numbered from 1000 for each object, and cannot change', async (session) => {
      const first = await liveJar(session, 'A')
      const other = await liveJar(session, 'B')
      let live = first
      for (let round = 0; round < 3; round++) live = await (await live.edit()).publish()
      await (await other.update()).publish()

      const archived = await session.query(Jar).archived.all()
      expect(archived.map((jar) => `${jar.code} ${jar.status}`)).toEqual(['1 1000', '1 1001', '1 1002', '2 1000'])
      expect(statusName(live.status)).toBe('PUBLISHED')
      expect(holding(first)).toEqual(['isArchived'])
      expect(() => Object.assign(first, { name: 'changed' })).toThrow(ImmutableVersionError)
    })
  })
}
