import { type Adapter, Clio, column, Model, Schema } from '@clio/core'
import { expect, onTestFinished } from 'vitest'

/** A `Clio` with its tables made, closed when the test ends. */
export async function open(schema: Schema, adapter: Adapter) {
  const db = new Clio({ schema, adapter })
  onTestFinished(() => db.close())
  await db.createTables()
  return db
}

/** Saves, copies and finds values that a server's or a pool's settings could bend. */
export async function expectExactValues(adapter: Adapter) {
  const schema = new Schema()
  const samples = schema.table('sample', {
    text: column.text().unique(),
    empty: column.string(5),
    fallback: column.string(9).default("\\'\\"),
    big: column.bigint(),
    price: column.decimal(30, 2),
    ratio: column.float(),
    flag: column.boolean(),
    moment: column.timestamp(),
    day: column.date(),
    blob: column.binary(),
  })
  class Sample extends Model(samples) {}
  const values = {
    text: '\\\' "%_ 🍪 :name ?',
    empty: '',
    big: 2n ** 63n - 1n,
    price: '1234567890123456789012345678.90',
    ratio: 0.1 + 0.2,
    flag: true,
    moment: new Date('2024-03-04T02:30:00.123Z'),
    day: '2024-03-04',
    blob: Uint8Array.of(0, 39, 92, 255),
  }
  const db = await open(schema, adapter)
  await db.transaction(async (session) => {
    const draft = await (await session.add(new Sample({ ...values, flag: false })).publish()).edit()
    draft.flag = true
    await draft.publish()
  })
  const found = await db.read((session) =>
    session
      .query(Sample)
      .published.where(values)
      .where((s) => s.text.startsWith('\\\' "%'))
      .all(),
  )
  expect(found).toMatchObject([{ ...values, fallback: "\\'\\" }])
  expect(await db.verify()).toEqual([])
}
