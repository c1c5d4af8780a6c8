import { column, Model, Schema, sql } from '@clio/core'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import type { Harness } from '../../harness'
import { range } from '../fixtures/support'

const bytes = (...values: number[]) => Uint8Array.from(values)
const dates = (...texts: string[]) => texts.map((text) => new Date(text))
const MOMENTS = dates(
  '0001-01-01T00:00:00.000Z',
  '0099-06-01T00:00:00.000Z',
  '1582-10-10T00:00:00.000Z',
  '1969-12-31T23:59:59.999Z',
  '1970-01-01T00:00:00.000Z',
  // These clock times never showed in New York and on Lord Howe Island.
  '2024-03-10T02:30:00.010Z',
  '2024-10-06T02:15:00.100Z',
  '2038-01-19T03:14:08.001Z',
  '9999-12-31T23:59:59.999Z',
)
const DAYS = ['0001-01-01', '1582-10-10', '1969-12-31', '2011-12-30', '2024-02-29', '9999-12-31']
const TIMES = ['00:00:00', '00:00:00.001', '02:30:00.100', '12:00:00', '23:59:59.999']
const TEXTS = [
  '',
  ' ',
  '"',
  '$1',
  '%',
  "'; --",
  '0',
  '00',
  '1e3',
  '?',
  'A',
  'NULL',
  '\\',
  'a',
  'a\t',
  'a ',
  'é',
  '\uffee',
  '🍪',
]
const wide = (digit: string, last = digit) => `${digit.repeat(35)}.${digit.repeat(29)}${last}`

/** For each type, values at its edges, in rising order. */
const ORDERED = {
  smallint: [column.smallint(), [-32768, -1, 0, 32767]],
  integer: [column.integer(), [-(2 ** 31), 0, 9, 10, 2 ** 31 - 1]],
  bigint: [column.bigint(), [-(2n ** 63n), -1n, 0n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 2n, 2n ** 63n - 1n]],
  float: [
    column.float(),
    [-Number.MAX_VALUE, -1.5, 0, 5e-324, 1e-7, 0.3, 0.1 + 0.2, 3, 2 ** 53, 1e21, Number.MAX_VALUE],
  ],
  interval: [column.interval(), [Number.MIN_SAFE_INTEGER, -1, 0, 2 ** 31, Number.MAX_SAFE_INTEGER]],
  decimal: [column.decimal(6, 2), ['-9999.99', '-10.00', '-9.00', '-0.01', '0.00', '0.10', '9.00', '10.00', '9999.99']],
  'whole decimal': [column.decimal(20, 0), ['-99999999999999999999', '0', '9007199254740992', '9007199254740993']],
  'wide decimal': [column.decimal(65, 30), [`-${wide('9')}`, wide('1'), wide('1', '2'), wide('9', '8'), wide('9')]],
  string: [column.string(5), [...TEXTS, '🍪🍪🍪🍪🍪']],
  char: [column.char(5), [...TEXTS, '🍪🍪🍪🍪🍪']],
  text: [column.text(), [...TEXTS, '🍪'.repeat(70_000)]],
  uuid: [
    column.uuid(),
    [
      '00000000-0000-0000-0000-000000000000',
      '0a000000-0000-1000-8000-00000000000f',
      'a0000000-0000-1000-8000-000000000001',
      'ffffffff-ffff-ffff-ffff-ffffffffffff',
    ],
  ],
  enum: [column.enum(['b', "it's", 'B', '', '1', 'a\\b', '🍪']), ['', '1', 'B', 'a\\b', 'b', "it's", '🍪']],
  boolean: [column.boolean(), [false, true]],
  timestamp: [column.timestamp(), MOMENTS],
  date: [column.date(), DAYS],
  time: [column.time(), TIMES],
  binary: [column.binary(), [bytes(), bytes(0), bytes(0, 0), bytes(39, 92), Uint8Array.from(range(70_000), (n) => ~n)]],
}

const UNORDERED = {
  json: [
    column.json(),
    [
      [],
      {},
      '',
      'text',
      '123',
      '{"a":1}',
      0,
      1e308,
      0.1 + 0.2,
      true,
      false,
      [null],
      { '🍪"\\': { a: [1, null, '\n'] } },
    ],
  ],
  'array of text': [column.array(column.text()), [[], [''], TEXTS, ['{a,b}']]],
  'array of bigint': [column.array(column.bigint()), [[-(2n ** 63n), 2n ** 63n - 1n]]],
  'array of timestamp': [column.array(column.timestamp()), [MOMENTS]],
  'array of binary': [column.array(column.binary()), [[bytes(), bytes(0, 255)]]],
  'array of arrays': [column.array(column.array(column.integer().nullable())), [[[1, null], []]]],
  mapped: [
    column.text().map({ encode: (set: Set<string>) => [...set].join(), decode: (text) => new Set(text.split(',')) }),
    [new Set(['a']), new Set(['a', 'b'])],
  ],
}

type Case = [definition: ReturnType<typeof column.json>, values: unknown[]]

export function columnSuite(harness: Harness): void {
  async function openSamples(definition: Case[0]) {
    const schema = new Schema()
    class Sample extends Model(schema.table('sample', { value: definition.nullable() })) {}
    return { db: await harness.open(schema), Sample }
  }

  /** Takes values through an insert, a copy, an update and each way of reading. */
  async function roundTrip(...[definition, values]: Case) {
    const { db, Sample } = await openSamples(definition)
    const written = [...values, null]
    const rewritten = [null, ...values]
    const valuesOf = (rows: { value: unknown }[]) => rows.map((row) => row.value)

    await db.transaction(async (session) => {
      const live = await session.publish(session.add(written.map((value) => new Sample({ value }))))
      await session.delete(live)
    })
    await db.transaction(async (session) => {
      const copies = await session.query(Sample).editable.all()
      expect(valuesOf(copies)).toEqual(written)
      for (const [index, copy] of copies.entries()) copy.value = rewritten[index]
    })
    await db.read(async (session) => {
      expect(valuesOf(await session.query(Sample).published.trees({}))).toEqual(written)
      expect(valuesOf(await session.query(Sample).editable.all())).toEqual(rewritten)
    })
    return { db, Sample }
  }

  describe('column types', () => {
    for (const [type, [definition, values]] of Object.entries(ORDERED) as [string, Case][]) {
      test(`${type} comes back exactly, and is matched and sorted by value`, async () => {
        const { db, Sample } = await roundTrip(definition, values)
        const codes = values.map((_, index) => index + 1)
        await db.read(async (session) => {
          const live = session.query(Sample).published
          const codesOf = async (query: typeof live) => (await query.all()).map((sample) => sample.code)
          const rising = [values.length + 1, ...codes]
          expect(await codesOf(live.orderBy((s) => s.value.asc()))).toEqual(rising)
          expect(await codesOf(live.orderBy((s) => s.value.desc()))).toEqual(rising.toReversed())
          for (const [index, value] of values.entries()) {
            expect(await codesOf(live.where({ value })), `= value ${index}`).toEqual([index + 1])
            expect(await codesOf(live.where((s) => s.value.in([value]))), `in value ${index}`).toEqual([index + 1])
            expect(await codesOf(live.where((s) => s.value.gt(value))), `> value ${index}`).toEqual(
              codes.slice(index + 1),
            )
          }
          expect(await codesOf(live.where((s) => s.value.in(values)))).toEqual(codes)
        })
      })
    }

    for (const [type, [definition, values]] of Object.entries(UNORDERED) as [string, Case][]) {
      test(`${type} comes back exactly`, async () => void (await roundTrip(definition, values)))
    }

    test.each(['America/New_York', 'Australia/Lord_Howe', 'Pacific/Apia'])('times are the same in %s', async (zone) => {
      const schema = new Schema()
      const events = schema.table('event', { moment: column.timestamp(), day: column.date(), time: column.time() })
      class Event extends Model(events) {}
      const written = MOMENTS.map((moment, i) => ({
        moment,
        day: DAYS[i % DAYS.length],
        time: TIMES[i % TIMES.length],
      }))
      const now = MOMENTS[5]
      onTestFinished(() => void vi.unstubAllEnvs())

      vi.stubEnv('TZ', zone)
      const db = await harness.open(schema, { clock: () => now })
      await db.transaction((session) => session.publish(session.add(written.map((values) => new Event(values)))))
      for (const readingZone of [zone, 'Asia/Kathmandu']) {
        vi.stubEnv('TZ', readingZone)
        const read = await db.read((session) => session.query(Event).where({ publishedStartTimestamp: now }).all())
        expect(read).toMatchObject(written.map((values) => ({ ...values, createdTimestamp: now })))
      }
    })

    test('a value with several spellings has one form', async () => {
      const schema = new Schema()
      const table = schema.table('sample', { price: column.decimal(6, 2), uuid: column.uuid(), time: column.time() })
      class Sample extends Model(table) {}
      const db = await harness.open(schema)
      const given = { price: '01.5', uuid: 'ABCDEF00-0000-4000-8000-000000000000', time: '08:30:00.000' }
      const expected = { price: '1.50', uuid: given.uuid.toLowerCase(), time: '08:30:00' }
      expect(await db.transaction(async (session) => session.add(new Sample(given)))).toMatchObject(expected)
      expect(await db.read((session) => session.query(Sample).where(given).one())).toMatchObject(expected)
    })

    test('constant defaults hold for plain SQL too, and a function is called for each row', async () => {
      const defaults = {
        text: "it's \\ ? $1 🍪",
        big: 2n ** 63n - 1n,
        price: '-1.50',
        flag: true,
        moment: MOMENTS[5],
        data: { a: ["'"] },
        blob: bytes(0, 39),
      }
      let calls = 0
      const schema = new Schema()
      const table = schema.table('sample', {
        text: column.text().default(defaults.text),
        big: column.bigint().default(defaults.big),
        price: column.decimal(4, 2).default(defaults.price),
        flag: column.boolean().default(defaults.flag),
        moment: column.timestamp().default(defaults.moment),
        data: column.json().default(defaults.data),
        blob: column.binary().default(defaults.blob),
        counter: column.integer().default(() => ++calls),
      })
      class Sample extends Model(table) {}
      const db = await harness.open(schema)
      await db.transaction(async (session) => {
        session.add([new Sample({}), new Sample({})])
        await session.execute(sql`
          insert into sample (code, status, revision, created_timestamp, counter)
          select 3, 0, 1, s.created_timestamp, 3 from sample s where s.code = 1`)
      })
      const read = await db.read((session) => session.query(Sample).all())
      expect(read).toMatchObject([1, 2, 3].map((counter) => ({ ...defaults, counter })))
    })

    test('json and arrays changed in place are saved on a draft, and frozen on a live version', async () => {
      const schema = new Schema()
      const table = schema.table('sample', {
        data: column.json<{ list: number[] }>(),
        tags: column.array(column.text()),
      })
      class Sample extends Model(table) {}
      const db = await harness.open(schema)
      await db.transaction(async (session) => {
        const sample = session.add(new Sample({ data: { list: [1] }, tags: [] }))
        const { list } = sample.data
        await session.flush()
        list.push(2)
        await session.flush()
        list.push(3)
      })
      await db.transaction(async (session) => {
        const sample = await session.query(Sample).one()
        sample.tags.push('new')
        await sample.publish()
        expect(() => sample.data.list.push(4)).toThrow(TypeError)
        expect(() => sample.tags.pop()).toThrow(TypeError)
      })
      const read = await db.read((session) => session.query(Sample).one())
      expect(read).toMatchObject({ data: { list: [1, 2, 3] }, tags: ['new'], revision: 4 })
    })

    test('reading json does not count as changing it, however the engine spells it', async () => {
      const { db, Sample } = await openSamples(column.json())
      const value = { zebra: 1, a: { long: 1e21, b: 2 } }
      await db.transaction(async (session) => session.add(new Sample({ value })))
      await db.transaction(async (session) => expect((await session.query(Sample).one()).value).toEqual(value))
      expect((await db.read((session) => session.query(Sample).one())).revision).toBe(1)
    })

    test("a native column has the engine's own type", async () => {
      const sandbox = await harness.sandbox()
      const { dialect, driver } = sandbox.adapter()
      await driver.close()
      await roundTrip(column.native({ [dialect.name]: 'varchar(30)' }), ['one', 'two'])
    })
  })
}
