import { ValidationError } from '@clio/core'
import { view } from '@clio/kysely'
import { describe, expect, test } from 'vitest'
import { Baker, bakers, Cookie, cookieFlavors, cookies, flavors, JANUARY, Jar, jars } from '../shop'

const MARCH = new Date('2024-03-01T00:00:00Z')
const named = (session, model, name) => session.query(model).editable.where({ name }).one()

/** Leaves archived versions, drafts and a pending deletion, with keys that point at other versions than a view shows. */
async function makeHistory({ session, clock }) {
  clock.now = MARCH
  for (const [model, name, renamed] of [
    [Baker, 'Ada', 'Ada B'],
    [Cookie, 'Oat', 'Oat B'],
  ]) {
    const draft = await (await named(session, model, name)).edit()
    draft.name = renamed
    await draft.publish()
  }
  ;(await (await named(session, Baker, 'Ada B')).edit()).name = 'Ada C'
  ;(await (await named(session, Jar, 'Pantry')).update()).name = 'Kitchen'
  await (await named(session, Jar, 'Empty')).delete()
  session.add(new Jar({ name: 'New' }))
}

const CHOICES = {
  published: (views) => views.published,
  editable: (views) => views.editable,
  actual: (views) => views.actual,
  'asOf January': (views) => views.asOf(JANUARY),
  'asOf March': (views) => views.asOf(MARCH),
}

export function viewSuite({ begin }) {
  describe('views', () => {
    test.each(Object.keys(CHOICES))('joining %s by keys gives what trees() gives', async (name) => {
      const { session, clock, k } = await begin()
      await makeHistory({ session, clock })
      const choose = CHOICES[name]
      const rows = await k
        .selectFrom(choose(view(jars)).as('j'))
        .leftJoin(choose(view(bakers)).as('b'), 'b.id', 'j.bakerId')
        .leftJoin(choose(view(cookies)).as('c'), 'c.jarId', 'j.id')
        .select(['j.name as jar', 'b.name as baker', 'c.name as cookie'])
        .orderBy('j.code')
        .orderBy('c.code')
        .execute()
      const trees = await choose(session.query(Jar)).trees({ baker: true, cookies: true })
      const expected = trees.flatMap((jar) =>
        (jar.cookies.length > 0 ? jar.cookies : [undefined]).map((cookie) => ({
          jar: jar.name,
          baker: jar.baker?.name ?? null,
          cookie: cookie?.name ?? null,
        })),
      )
      expect(rows).toEqual(expected)
      expect(rows.filter((row) => row.baker && row.cookie)).toHaveLength(2)

      const links = await k
        .selectFrom('cookieFlavors')
        .innerJoin(choose(view(cookies)).as('c'), 'c.id', 'cookieId')
        .innerJoin(choose(view(flavors)).as('f'), 'f.id', 'flavorId')
        .select(['f.name', 'isMain'])
        .execute()
      expect(links).toEqual([{ name: 'Honey', isMain: true }])
    })

    test('archived holds the old versions, and the bare table all of them', async () => {
      const { session, clock, k } = await begin()
      await makeHistory({ session, clock })
      const archived = k.selectFrom(view(bakers).archived.as('b')).select(['name', 'publishedEndTimestamp'])
      expect(await archived.execute()).toEqual([{ name: 'Ada', publishedEndTimestamp: MARCH }])
      const all = await k.selectFrom('bakers').select('name').orderBy('id').execute()
      expect(all.map((row) => row.name)).toEqual(['Ada', 'Ada B', 'Ada C'])
    })

    test('a common table may take the place of a key, but not hide a real table', async () => {
      const { k } = await begin()
      const live = (name) => k.with(name, (q) => q.selectFrom(view(bakers).published.as('b')).select('name'))
      expect(await live('bakers').selectFrom('bakers').selectAll().execute()).toEqual([{ name: 'Ada' }])
      await expect(live('jar').selectFrom('jars').selectAll().execute()).rejects.toThrow(/hides the table jar/)
      const joining = live('baker').selectFrom(view(jars).actual.as('j')).selectAll()
      await expect(joining.execute()).rejects.toThrow(/hides the table baker/)
    })

    test('refuses a pivot, a wrong moment and a schema name', async () => {
      const { k } = await begin()
      expect(() => view(cookieFlavors)).toThrow(ValidationError)
      expect(() => view(jars).asOf('2024-01-01')).toThrow(ValidationError)
      const never = view(jars).asOf(new Date(Number.NaN))
      await expect(k.selectFrom(never.as('j')).selectAll().execute()).rejects.toThrow(ValidationError)
      await expect(k.withSchema('other').selectFrom('jars').selectAll().execute()).rejects.toThrow(ValidationError)
    })
  })
}
