import { ClioError, column, DatabaseError, Model, Schema, SchemaError, sql, UniqueViolationError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import { club } from '../fixtures/club'
import { Jar, liveJar, liveTree, shop, stories } from '../fixtures/shop'
import { countRows, fails, range } from '../fixtures/support'

export function tableSuite(harness: Harness): void {
  const story = stories(harness)

  describe('tables', () => {
    story('createTables() is safe to repeat, and keeps rows and sequences', async (db) => {
      await db.transaction(liveTree)
      await db.createTables()
      await harness.connect(db).createTables()
      expect((await db.transaction((session) => liveJar(session, 'Other'))).code).toBeGreaterThan(1)
      expect(await db.read((session) => session.query(Jar).count())).toBe(2)
    })

    story('dropTables() is safe to repeat, and a new start is empty', async (db) => {
      await db.transaction(liveTree)
      await db.dropTables()
      await db.dropTables()
      await fails(() => db.read((session) => session.query(Jar).all()), SchemaError)
      await db.createTables()
      expect((await db.transaction((session) => liveJar(session, 'Pantry'))).code).toBe(1)
    })

    test('two schemas share a database, and one can be dropped alone', async () => {
      const sandbox = await harness.sandbox()
      const [kept, dropped] = [sandbox.connect(shop), sandbox.connect(club)]
      await kept.createTables()
      await dropped.createTables()
      await kept.transaction(liveTree)
      await dropped.dropTables()
      expect((await kept.transaction((session) => liveJar(session, 'Other'))).code).toBe(2)
    })

    story('plain SQL sees the workflow columns under their stored names', async (db) => {
      await db.transaction(liveTree)
      const { rows } = await db.read((session) => session.execute(sql`select * from cookie`))
      const workflow = ['created', 'changed'].flatMap((event) => [`${event}_timestamp`, `${event}_userid`])
      const publication = [
        'published_start_timestamp',
        'published_userid',
        'published_end_timestamp',
        'archived_userid',
      ]
      expect(Object.keys(rows[0])).toEqual(
        expect.arrayContaining(['id', 'code', 'status', 'revision', ...workflow, ...publication, 'jar_id']),
      )
    })

    story('the database itself holds the constraints', async (db) => {
      await db.transaction(async (session) => {
        await liveTree(session)
        session.add([new Jar({ name: 'Pantry' }), new Jar({ name: 'Third' })])
      })
      const attempts = [
        [sql`update jar set code = 2 where code = 3`, UniqueViolationError],
        [sql`update jar set status = 6 where code = 2`, UniqueViolationError],
        [sql`update jar set status = 9 where code = 2`, UniqueViolationError],
        [sql`update cookie set jar_id = 987654`, DatabaseError],
        [sql`delete from cookie`, DatabaseError],
        [sql`insert into cookie_flavor (cookie_id, flavor_id) values (987654, 987654)`, DatabaseError],
        [sql`update jar set name = null`, DatabaseError],
      ] as const
      for (const [statement, expected] of attempts) {
        const error = await fails(() => db.transaction((session) => session.execute(statement)), expected)
        expect(error).toBeInstanceOf(ClioError)
        expect(error.cause).toBeInstanceOf(Error)
        expect(error.message).not.toContain('Pantry')
      }
    })

    test('long text can be unique and indexed, and null never clashes', async () => {
      const schema = new Schema()
      const columns = { slug: column.text().nullable().unique(), title: column.string(2000).default('').index() }
      class Page extends Model(schema.table('page', columns)) {}
      const db = await harness.open(schema)
      const stem = 'x'.repeat(1500)
      await db.transaction(async (session) => {
        const slugs = [`${stem}a`, `${stem}b`, null, null]
        await session.publish(session.add(slugs.map((slug) => new Page({ slug, title: stem }))))
        await fails(() => session.add(new Page({ slug: slugs[0] })).publish(), ClioError, 'page ')
        expect(await session.query(Page).published.count()).toBe(4)
      })
    })

    test('a table may have no columns of its own, or very many', async () => {
      const schema = new Schema()
      const values = Object.fromEntries(range(200).map((n) => [`c${n}`, n]))
      const columns = Object.fromEntries(Object.keys(values).map((name) => [name, column.integer()]))
      class Bare extends Model(schema.table('bare', {})) {}
      class Wide extends Model(schema.table('wide', columns)) {}
      const db = await harness.open(schema)
      await db.transaction(async (session) => {
        await (await (await session.add(new Bare({})).publish()).edit()).publish()
        // More values than any engine binds in one statement.
        for (const wide of session.add(range(400).map(() => new Wide(values)))) expect(wide.c199).toBe(199)
        expect([await countRows(session, 'bare'), await countRows(session, 'wide')]).toEqual([2, 400])
      })
    })
  })

  describe('names', () => {
    const NAMES = {
      'reserved words': ['order', 'group', 'table', 'select', 'key', 'from', 'index'],
      "Clio's own aliases": ['t', 'm', 'p', 'c0', 'c1', 'value', 'rows'],
      'quotes and placeholders': ['a"b', 'a`b', "a'b", 'what?', '$1', 'a.b c', 'a\\%b'],
      'capitals and accents': ['Ärger', 'MixedCase', '表', 'Größe', 'É', 'Up', 'ñ'],
      'the longest names': range(7).map((n) => `${'n'.repeat(62)}${n}`),
    }

    test.each(Object.entries(NAMES))('%s work for tables and columns', async (_, names) => {
      const [parentName, childName, pivotName, text, key, left, right] = names
      const schema = new Schema()
      const parents = schema.table(parentName, { text: column.string(9).named(text).unique() })
      const children = schema.table(childName, { parentId: column.owner(parents).named(key) })
      const pivot = schema.pivot(pivotName, {
        childId: column.link(children).named(left),
        parentId: column.link(parents).named(right),
        note: column.string(9).named(text).default('note'),
      })
      class Child extends Model(children) {
        get linked() {
          return this.manyToMany(Parent, pivot.c.childId, { orderBy: pivot.c.note })
        }
      }
      class Parent extends Model(parents) {
        get children() {
          return this.hasMany(Child, children.c.parentId)
        }
      }

      const db = await harness.open(schema)
      await db.createTables()
      await db.transaction(async (session) => {
        const [parent, child] = [session.add(new Parent({ text: 'old' })), new Child({})]
        parent.children.add(child)
        child.linked.add(parent)
        await (await (await parent.publish()).delete())?.revert()
        const draft = await parent.edit()
        draft.text = 'new'
        await draft.publish()
        const query = session.query(Parent).published.where((p) => p.text.startsWith('n'))
        expect(await query.trees({ children: { linked: true } })).toMatchObject([
          { text: 'new', children: [{ linked: [{ text: 'new' }] }] },
        ])
      })
      expect(await db.verify()).toEqual([])
      await db.dropTables()
    })
  })
}
