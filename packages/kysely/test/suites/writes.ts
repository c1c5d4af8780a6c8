import { UniqueViolationError, ValidationError } from '@clio/core'
import { kysely, view } from '@clio/kysely'
import { sql } from 'kysely'
import { describe, expect, test } from 'vitest'
import { high, Jar, jars, low } from '../shop'

const rename = (k, table) => k.updateTable(table).set({ name: 'x' })
const within = (k, write) => k.with('done', () => write).selectFrom('done')

const REFUSED = {
  'an insert': (k) => k.insertInto('jars').values({ name: 'x' }),
  'a replace': (k) => k.replaceInto('jars').values({ name: 'x' }),
  'an update': (k) => rename(k, 'jars'),
  'a delete': (k) => k.deleteFrom('jars'),
  'a write to a pivot': (k) => k.deleteFrom('cookieFlavors'),
  'a write by the stored name': (k) => k.deleteFrom('cookie_flavor'),
  'a write in another case': (k) => rename(k, 'JAR'),
  'a write under an alias': (k) => rename(k, 'jar as audit'),
  'a write with a schema name': (k) => rename(k, 'main.jar'),
  'a write through withSchema': (k) => rename(k.withSchema('public'), 'jar'),
  'a write without plugins': (k) => rename(k.withoutPlugins(), 'jars'),
  'a write to sql.table': (k) => rename(k, sql.table('jar').as('j')),
  'a write to a raw name': (k) => rename(k, sql`"jar"`.as('j')),
  'a write to a view': (k) => rename(k, view(jars).published.as('j')),
  "a write to Clio's own tables": (k) => k.deleteFrom('clio_release'),
  'an update of several tables': (k) => rename(k, ['audit', 'jar as j']),
  'a delete through USING': (k) => k.deleteFrom('j').using('jars as j'),
  'a merge': (k) => k.mergeInto('jars as j').using('audit', 'audit.id', 'j.id').whenMatched().thenDelete(),
  'a write in a common table': (k) => within(k, k.deleteFrom('jars').returning('id')).selectAll(),
  'a write in the common table of an allowed write': (k) =>
    k
      .with('done', () => rename(k, 'jars').returning('id'))
      .insertInto('audit')
      .values({ id: 1 }),
  'a built write inside raw SQL': (k) => ({ execute: () => sql`${k.deleteFrom('jars')}`.execute(k) }),
  'a compiled write': (k) => ({ execute: () => k.executeQuery(k.deleteFrom('jar').compile()) }),
  'a schema statement': (k) => k.schema.dropTable('jar'),
}

export function writeSuite({ engine, begin }) {
  describe('writes', () => {
    test.each(Object.keys(REFUSED))('refuses %s, and the session goes on', async (name) => {
      const { session, k } = await begin()
      await expect(REFUSED[name](k).execute()).rejects.toThrow(ValidationError)
      expect(await session.query(Jar).where({ name: 'Pantry' }).count()).toBe(1)
    })

    test("an update of a joined table, in MySQL's way, is one that Kysely itself will not compile", async () => {
      const { k } = await begin()
      const update = k.updateTable('audit').innerJoin('jar as j', 'j.id', 'audit.id').set('j.name', 'x')
      await expect(update.execute()).rejects.toThrow(/Joins in an update query/)
    })

    test('refuses a table of the schema that it was not given', async () => {
      const { session } = await begin()
      await expect(kysely(session, {}).deleteFrom('jar').execute()).rejects.toThrow(/cannot write to jar/)
    })

    test('other tables can be written to, in the same transaction', async () => {
      const { session, k } = await begin()
      const rows = [1, 2].map((id) => ({ id, name: 'jar', big: high.big, flag: id === 1 }))
      expect(await k.insertInto('audit').values(rows).executeTakeFirst()).toMatchObject({
        numInsertedOrUpdatedRows: 2n,
      })
      const update = k.updateTable('audit as jars').set({ name: 'b' }).where('flag', '=', true)
      expect(await update.where('big', 'in', [high.big - 1n]).executeTakeFirst()).toMatchObject({ numUpdatedRows: 0n })
      expect(await update.where('big', '=', high.big).executeTakeFirst()).toMatchObject({ numUpdatedRows: 1n })
      const again = session.transaction(() => k.insertInto('audit').values({ id: 1 }).execute())
      await expect(again).rejects.toThrow(UniqueViolationError)
      expect(await k.deleteFrom('audit').where('id', '=', 2).executeTakeFirst()).toMatchObject({ numDeletedRows: 1n })
      expect(await k.selectFrom('audit').select(['id', 'name']).execute()).toEqual([{ id: 1, name: 'b' }])
      await session.rollback()
      expect(await (await begin()).k.selectFrom('audit').selectAll().execute()).toEqual([])
    })

    test("a write to another table may read Clio's", async () => {
      const { k } = await begin()
      const source = k.selectFrom('samples').select(['id', 'label', 'big']).where('cost', '=', low.cost)
      await k.insertInto('audit').columns(['id', 'name', 'big']).expression(source).execute()
      const update = k.updateTable('audit')
      const joined =
        engine === 'mysql'
          ? k
              .updateTable('audit')
              .set('audit.name', (eb) => eb.selectFrom('samples').select('day').where('flag', '=', false))
          : update
              .from('samples')
              .set((eb) => ({ name: eb.ref('samples.day') }))
              .where('samples.cost', '=', low.cost)
      await joined.execute()
      expect(await k.selectFrom('audit').select('name').where('big', '=', low.big).execute()).toEqual([
        { name: low.day },
      ])
      const removal = k.deleteFrom('audit').where('id', 'in', source.clearSelect().select('id'))
      await removal.execute()
      expect(await k.selectFrom('audit').selectAll().execute()).toEqual([])
    })
  })
}
