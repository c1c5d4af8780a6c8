import { column, Model, Schema, ValidationError } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness } from '../../harness'
import {
  addCookie,
  Baker,
  Cookie,
  deleteForGood,
  edit,
  Flavor,
  Jar,
  live,
  objects,
  republish,
  Shop,
  working,
} from './shop'

const NO_CHILDREN = { added: [], removed: [], moved: [], changed: [] }
const NO_LINKS = { added: [], removed: [], changed: [] }
const NOTHING = { changed: false, fields: {}, children: NO_CHILDREN, links: NO_LINKS }

export function diffSuite(harness: Harness): void {
  const inStock = (work) => async () => (await Shop.stocked(harness)).on(2, work)

  describe('diff', () => {
    test.each([['edit'], ['update']])('finds nothing in an untouched %s, nor in re-pointed keys', async (how) => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, async (session) => {
        const first = await live(session, Jar, 1)
        const draft = await first[how]()
        draft.markChanged()
        expect(await draft.diff()).toEqual(NOTHING)
        await draft.publish()
        await republish(session, Baker, 1, { name: 'Bea' })
        await republish(session, Flavor, 1, { name: 'Syrup' })
        expect(await draft.diff(first)).toEqual(NOTHING)
        expect(await draft.diff()).toEqual(NOTHING)
      })
    })

    test(
      'gives changed fields with old and new values, and keys as codes',
      inStock(async (session) => {
        const draft = await edit(session, Jar, 1)
        draft.name = 'Larder'
        draft.baker.set(session.add(new Baker({ code: 70, name: 'Bea' })))
        draft.best.set(await working(session, Cookie, 2))
        const fields = {
          name: { from: 'Pantry', to: 'Larder' },
          bakerId: { from: 1, to: 70 },
          bestId: { from: null, to: 2 },
        }
        expect(await draft.diff()).toEqual({ ...NOTHING, changed: true, fields })
      }),
    )

    test(
      'gives children added, removed and changed',
      inStock(async (session) => {
        const draft = await edit(session, Jar, 1)
        addCookie(draft, 9, 'Fig')
        await (await working(session, Cookie, 2)).delete()
        ;(await working(session, Cookie, 1)).price = '2.50'
        const { changed, fields, children } = await draft.diff()
        expect({ changed, fields }).toEqual({ changed: true, fields: {} })
        expect(children).toMatchObject({
          added: [{ table: 'cookie', code: 9, values: { name: 'Fig', price: '1.00', jarId: 1 } }],
          removed: [{ table: 'cookie', code: 2, values: { name: 'Rye', jarId: 1 } }],
          moved: [],
        })
        expect(children.changed).toEqual([
          { table: 'cookie', code: 1, fields: { price: { from: '1.00', to: '2.50' } } },
        ])
      }),
    )

    test(
      'gives a move inside the tree as a move, at any depth',
      inStock(async (session) => {
        await republish(session, Jar, 2, { parentId: (await live(session, Jar, 1)).id })
        const draft = await edit(session, Jar, 1)
        ;(await working(session, Cookie, 3)).jar.set(draft)
        ;(await working(session, Cookie, 2)).jar.set(await working(session, Jar, 2))
        expect((await draft.diff()).children).toEqual({
          ...NO_CHILDREN,
          moved: [
            { table: 'cookie', code: 2, column: 'jarId', from: 1, to: 2 },
            { table: 'cookie', code: 3, column: 'jarId', from: 2, to: 1 },
          ],
        })
      }),
    )

    test(
      'gives a move between two trees as a move in both',
      inStock(async (session) => {
        const [pantry, cellar] = [await edit(session, Jar, 1), await edit(session, Jar, 2)]
        cellar.cookies.add(await working(session, Cookie, 2))
        const moved = [{ table: 'cookie', code: 2, column: 'jarId', from: 1, to: 2 }]
        for (const jar of [pantry, cellar]) expect((await jar.diff()).children).toEqual({ ...NO_CHILDREN, moved })
      }),
    )

    test(
      'gives links added, removed and changed, from either side',
      inStock(async (session) => {
        const draft = await edit(session, Jar, 1)
        const [honey, salt] = await session.query(Flavor).published.all()
        const [oat, rye] = await draft.cookies.actual.all()
        oat.flavors.remove(honey)
        oat.flavors.add(salt, { position: 5 })
        rye.flavors.add(honey, { position: 7 })
        const link = (cookieId, flavorId) => ({ pivot: 'cookie_flavor', codes: { cookieId, flavorId } })
        const links = {
          added: [{ ...link(2, 1), values: { position: 7 } }],
          removed: [{ ...link(1, 1), values: { position: 1 } }],
          changed: [{ ...link(1, 2), fields: { position: { from: 2, to: 5 } } }],
        }
        expect(await draft.diff()).toEqual({ ...NOTHING, changed: true, links })
        expect((await (await honey.edit()).diff()).links).toEqual({ ...links, changed: [] })
      }),
    )

    test('compares any two versions, each with the tree of its last live moment', async () => {
      const shop = await Shop.stocked(harness)
      await shop.on(2, (session) => republish(session, Cookie, 1, { name: 'Spelt' }))
      await shop.on(3, (session) => republish(session, Jar, 1, { name: 'Larder' }, 'update'))
      await shop.on(4, (session) => deleteForGood(session, Cookie, 2))
      await shop.on(5, (session) => republish(session, Jar, 1, { name: 'Store' }))
      await shop.db.read(async (session) => {
        const [first, second] = await session.query(Jar).archived.where({ code: 1 }).all()
        const forward = await second.diff(first)
        expect(forward.fields).toEqual({ name: { from: 'Pantry', to: 'Larder' } })
        expect(forward.children).toMatchObject({ ...NO_CHILDREN, removed: [{ table: 'cookie', code: 2 }] })
        const backward = await first.diff()
        expect(backward.fields).toEqual({ name: { from: 'Store', to: 'Pantry' } })
        expect(backward.children).toMatchObject({ ...NO_CHILDREN, added: [{ table: 'cookie', code: 2 }] })
        expect(JSON.parse(JSON.stringify(backward))).toEqual(backward)
      })
    })

    test(
      'of a new object gives all of it as added',
      inStock(async (session) => {
        const jar = session.add(new Jar({ code: 5, name: 'Attic' }))
        addCookie(jar, 9, 'Fig')
        const { changed, fields, children } = await jar.diff()
        expect([changed, fields.name.to, objects(children.added)]).toEqual([true, 'Attic', ['cookie 9']])
      }),
    )

    test(
      'of a pending deletion gives its children and links as removed',
      inStock(async (session) => {
        const { changed, children, links } = await (await (await live(session, Jar, 1)).delete()).diff()
        expect([changed, objects(children.removed), links.removed.length]).toEqual([true, ['cookie 1', 'cookie 2'], 2])
      }),
    )

    test(
      'refuses a version of another table',
      inStock(async (session) => {
        const [jar, baker] = [await live(session, Jar, 1), await live(session, Baker, 1)]
        await expect(async () => jar.diff(baker)).rejects.toThrow(ValidationError)
      }),
    )

    test('compares values exactly, and gives them in their own types', async () => {
      const schema = new Schema()
      const columns = {
        text: column.text(),
        big: column.bigint(),
        at: column.timestamp(),
        bytes: column.binary(),
        data: column.json(),
      }
      class Sample extends Model(schema.table('sample', columns)) {}
      const from = { text: 'a', big: 2n ** 60n, at: new Date(0), bytes: new Uint8Array([1]), data: { list: [1] } }
      const to = { text: 'A ', big: 2n ** 60n + 1n, at: new Date(1), bytes: new Uint8Array([2]), data: { list: [2] } }
      const db = await harness.open(schema)
      await db.transaction(async (session) => {
        const draft = await (await session.add(new Sample(from)).publish()).edit()
        expect(await Object.assign(draft, structuredClone(from)).diff()).toEqual(NOTHING)
        const { fields } = await Object.assign(draft, to).diff()
        expect(fields).toEqual(
          Object.fromEntries(Object.keys(from).map((key) => [key, { from: from[key], to: to[key] }])),
        )
      })
    })
  })
}
