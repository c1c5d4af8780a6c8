import { ValidationError } from '@clio/core'
import { view } from '@clio/kysely'
import { sql } from 'kysely'
import * as mysqlHelpers from 'kysely/helpers/mysql'
import * as postgresHelpers from 'kysely/helpers/postgres'
import * as sqliteHelpers from 'kysely/helpers/sqlite'
import { describe, expect, test } from 'vitest'
import { high, JANUARY, low, Money, Sample, samples } from '../shop'

const properties = Object.keys(low)
const ORDERED = ['small', 'big', 'ratio', 'span', 'price', 'wide', 'moment', 'day', 'time', 'cost']
const labels = async (query) => (await query.select('label').orderBy('samples.id').execute()).map((row) => row.label)

export function valueSuite({ engine, begin }) {
  describe('values that come back', () => {
    test('selectAll gives what trees() gives', async () => {
      const { session, k } = await begin()
      const trees = await session.query(Sample).published.trees()
      expect(trees).toMatchObject([low, high])
      expect(await k.selectFrom('samples').selectAll().orderBy('code').execute()).toStrictEqual(trees)
      const published = k.selectFrom(view(samples).published.as('s'))
      expect(await published.selectAll('s').orderBy('code').execute()).toStrictEqual(trees)
    })

    test('through aliases, subqueries and common tables', async () => {
      const { k } = await begin()
      const row = await k
        .with('first', (q) => q.selectFrom('samples as s').select(properties.map((name) => `s.${name} as x_${name}`)))
        .selectFrom((eb) => eb.selectFrom('first').selectAll().as('second'))
        .select(properties.map((name) => `x_${name} as ${name}`))
        .where('x_label', '=', 'low')
        .executeTakeFirst()
      expect(row).toStrictEqual(low)
    })

    test('an alias may take the name of a column of another type', async () => {
      const { k } = await begin()
      const query = k.selectFrom('samples').select(['flag as moment', 'moment as flag']).where('flag', '=', true)
      expect(await query.execute()).toEqual([{ moment: true, flag: high.moment }])
    })

    test('through scalar subqueries, correlated ones too', async () => {
      const { k } = await begin()
      const row = await k
        .selectFrom('samples as outer')
        .select((eb) =>
          properties.map((name) =>
            eb.selectFrom('samples').select(name).whereRef('samples.id', '=', 'outer.id').as(name),
          ),
        )
        .where((eb) => eb.exists(eb.selectFrom('jars').select('jars.id').where('cost', '=', high.cost)))
        .execute()
      expect(row).toStrictEqual([high])
    })

    test('through unions, which still sort by value', async () => {
      const { k } = await begin()
      const branch = (flag) => k.selectFrom('samples').select(properties).where('flag', '=', flag)
      expect(await branch(true).union(branch(false)).union(branch(true)).orderBy('big').execute()).toEqual([low, high])
    })

    test('a union takes the type of a later branch when the first has none', async () => {
      const { k } = await begin()
      const rows = await k
        .selectNoFrom((eb) => [eb.lit(null).as('big'), eb.lit(null).as('moment'), eb.lit(0).as('small')])
        .unionAll(k.selectFrom('samples').select(['big', 'moment', 'small']).where('flag', '=', true))
        .orderBy('small')
        .execute()
      expect(rows).toEqual([
        { big: null, moment: null, small: 0 },
        { big: high.big, moment: high.moment, small: 4 },
      ])
    })

    test('through a recursive common table with a list of columns', async () => {
      const { k } = await begin()
      const rows = await k
        .withRecursive('steps(n, at)', (q) =>
          q
            .selectFrom('samples')
            .select(['big', 'moment'])
            .where('flag', '=', false)
            .unionAll((eb) =>
              eb
                .selectFrom('steps')
                .select((eb) => [eb('n', '+', 1n).as('n'), 'at'])
                .where('n', '<=', low.big),
            ),
        )
        .selectFrom('steps')
        .selectAll()
        .orderBy('n')
        .execute()
      expect(rows).toEqual([low.big, low.big + 1n].map((n) => ({ n, at: low.moment })))
    })

    test('an outer join gives nulls, and of two columns with one name the last counts', async () => {
      const { k } = await begin()
      const row = await k
        .selectFrom('cookies')
        .leftJoin('samples', (join) => join.on('samples.label', '=', 'none'))
        .selectAll()
        .executeTakeFirst()
      expect(row).toMatchObject({ id: null, price: null, big: null, cost: null, name: expect.any(String) })
    })

    test("a column of Clio's wins over one of another table that * brings", async () => {
      const { k } = await begin()
      await k.insertInto('audit').values({ id: 77, name: 'note', big: 5, flag: false }).execute()
      const query = k.selectFrom('samples').crossJoin('audit').selectAll().where('label', '=', 'high')
      expect(await query.execute()).toMatchObject([{ ...high, name: 'note' }])
    })

    test('min, max, coalesce and case keep the type of their column', async () => {
      const { k } = await begin()
      const names = ORDERED.filter((name) => name !== 'wide')
      const extremes = (pick) => k.selectFrom('samples').select((eb) => names.map((n) => eb.fn[pick](n).as(n)))
      expect(low).toMatchObject(await extremes('min').executeTakeFirstOrThrow())
      expect(high).toMatchObject(await extremes('max').executeTakeFirstOrThrow())
      const rows = await k
        .selectFrom('samples')
        .select((eb) => [
          eb.fn.coalesce('missing', eb.val(JANUARY)).as('at'),
          eb.case().when('flag', '=', true).then(new Money(7)).else(eb.ref('cost')).end().as('cost'),
          eb.case('cost').when(low.cost).then(true).else(false).end().as('cheap'),
          eb('moment', '>', low.moment).as('later'),
        ])
        .orderBy('id')
        .execute()
      expect(rows).toStrictEqual([
        { at: JANUARY, cost: low.cost, cheap: true, later: false },
        { at: JANUARY, cost: new Money(7), cheap: false, later: true },
      ])
    })

    test('count and avg are numbers, and a sum or a product is of the kind of its column', async () => {
      const { k } = await begin()
      const totals = k
        .selectFrom('samples')
        .select(({ fn }) => [
          fn.countAll().as('count'),
          fn.avg('small').as('mean'),
          ...['small', 'big', 'price', 'cost'].map((name) => fn.sum(name).as(name)),
        ])
      expect(await totals.execute()).toEqual([
        { count: 2, mean: 0.5, small: 1, big: low.big + high.big, price: '19.50', cost: 1150 },
      ])
      expect(await totals.where('small', '>', 9).execute()).toEqual([
        { count: 0, mean: null, small: null, big: null, price: null, cost: null },
      ])
      const products = k
        .selectFrom('cookies')
        .select((eb) => [eb('price', '*', '3').as('three'), eb('price', '*', '0.125').as('eighth')])
      expect(await products.where('name', '=', 'Oat').execute()).toEqual([{ three: '0.30', eighth: '0.0125' }])
    })

    test('arithmetic on a mapped column maps what is added, and not a factor', async () => {
      const { k } = await begin()
      const query = k
        .selectFrom('samples')
        .select((eb) => [
          eb('percent', '+', 0.5).as('more'),
          eb('percent', '*', 2).as('twice'),
          eb('cost', '-', new Money(50)).as('less'),
        ])
        .where((eb) => eb(eb('percent', '*', 2), '<', 1))
      expect(await query.execute()).toStrictEqual([{ more: 0.75, twice: 0.5, less: new Money(100) }])
    })

    test('a value beside an expression of unknown type does not decide how that is read', async () => {
      const { k } = await begin()
      const query = k.selectNoFrom((eb) => eb.fn.coalesce(sql`1.5 + 1`, eb.val(7n)).as('mixed'))
      const [{ mixed }] = await query.execute()
      expect(Number(mixed)).toBe(2.5)
    })

    test('a selected value comes back as it went in', async () => {
      const { k } = await begin()
      const given = { flag: false, moment: JANUARY, big: high.big, count: 3, ratio: 0.5, text: 'a' }
      const query = k.selectNoFrom((eb) => Object.entries(given).map(([name, value]) => eb.val(value).as(name)))
      expect(await query.execute()).toEqual([given])
    })

    test("what Kysely's JSON helpers build is parsed", async () => {
      const { k } = await begin()
      const helpers = { sqlite: sqliteHelpers, postgres: postgresHelpers, mysql: mysqlHelpers }[engine]
      const oat = k.selectFrom('cookies').select(['name']).where('name', '=', 'Oat')
      const query = k.selectNoFrom([helpers.jsonBuildObject({ n: sql.lit(1) }).as('built')])
      expect(await query.execute()).toEqual([{ built: { n: 1 } }])
      // MariaDB cannot cast to JSON, which the other helpers for MySQL do.
      if (engine === 'mysql') return
      const nested = k.selectNoFrom([helpers.jsonArrayFrom(oat).as('list'), helpers.jsonObjectFrom(oat).as('one')])
      expect(await nested.execute()).toEqual([{ list: [{ name: 'Oat' }], one: { name: 'Oat' } }])
    })

    test('raw SQL sees the property names, and its values are left as they come', async () => {
      const { k } = await begin()
      const { rows } = await sql`SELECT ${sql.ref('s.moment')} FROM ${view(samples).published.as('s')}
        WHERE ${sql.ref('s.flag')} = ${true} AND s.big = ${high.big} AND s.moment > ${low.moment}`.execute(k)
      expect(rows).toEqual([{ moment: expect.stringMatching(/^2021-01-02.03:04:05/) }])
    })
  })

  describe('values in conditions', () => {
    test('each type can be compared for equality', async () => {
      const { k } = await begin()
      const from = k.selectFrom('samples')
      for (const name of properties.filter((name) => name !== 'missing')) {
        expect(await labels(from.where(name, '=', low[name])), name).toEqual(['low'])
        expect(await labels(from.where(name, 'not in', [low[name]])), name).toEqual(['high'])
        expect(await labels(from.where((eb) => eb(eb.val(high[name]), '=', eb.ref(name)))), name).toEqual(['high'])
      }
      expect(await labels(from.where('big', 'in', [low.big - 1n, high.big - 1n]))).toEqual([])
      expect(await labels(from.where('missing', 'is', null).where('label', 'like', 'h%'))).toEqual(['high'])
    })

    test('ranges and sorting go by value', async () => {
      const { k } = await begin()
      const from = k.selectFrom('samples')
      for (const name of ORDERED) {
        expect(await labels(from.where(name, '>', low[name])), name).toEqual(['high'])
        expect(await labels(from.where((eb) => eb.between(name, low[name], low[name]))), name).toEqual(['low'])
        const sorted = await from.select(`${name} as sorted`).orderBy('sorted', 'desc').execute()
        expect(sorted, name).toEqual([{ sorted: high[name] }, { sorted: low[name] }])
      }
    })

    test('in tuples, joins and HAVING', async () => {
      const { k } = await begin()
      const inTuples = k
        .selectFrom('samples')
        .where((eb) => eb(eb.refTuple('cost', 'moment'), 'in', [eb.tuple(high.cost, high.moment)]))
      expect(await labels(inTuples)).toEqual(['high'])
      const joined = k.selectFrom('bakers').innerJoin('samples', (join) => join.on('samples.cost', '<', new Money(151)))
      expect(await labels(joined)).toEqual(['low'])
      const grouped = k
        .selectFrom('cookies')
        .select((eb) => eb.fn.sum('price').as('total'))
        .groupBy('jarId')
      for (const least of ['0.295', 0.295, 0n]) {
        const query = grouped.having((eb) =>
          eb.and([eb(eb.fn.sum('price'), '>', least), eb(eb.fn.countAll(), '=', '2')]),
        )
        expect(await query.execute()).toEqual([{ total: '0.30' }])
      }
      expect(await grouped.having((eb) => eb.fn.sum('price'), '>', '0.31').execute()).toEqual([])
    })

    test('a wrong value is refused before it is sent, and the session goes on', async () => {
      const { k } = await begin()
      const from = k.selectFrom('samples').select('id')
      const wrong = [
        from.where('label', '=', 0),
        from.where('flag', '=', 'yes'),
        from.where('moment', '>', new Date(Number.NaN)),
        from.where('label', '=', undefined),
        from.where('label', 'like', 'a\0'),
        from.where(sql`1 = ${{ a: 1 }}`),
      ]
      for (const query of wrong) await expect(query.execute()).rejects.toThrow(ValidationError)
      expect(await from.execute()).toHaveLength(2)
    })

    test('max of a decimal too wide for a double is exact, or refused where it is kept as text', async () => {
      const { k } = await begin()
      const top = k
        .selectFrom('samples')
        .select((eb) => eb.fn.max('wide').as('top'))
        .execute()
      if (engine === 'sqlite') await expect(top).rejects.toThrow(/keeps wide as text/)
      else expect(await top).toEqual([{ top: high.wide }])
    })
  })
}
