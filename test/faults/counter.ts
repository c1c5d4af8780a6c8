import { column, Model, Schema } from '@clio/core'

export const schema = new Schema()
export const counters = schema.table('counter', { value: column.integer().default(0) })
export class Counter extends Model(counters) {}

export async function createCounter(db) {
  await db.createTables()
  await db.transaction((session) => session.add(new Counter({ code: 1 })).publish())
}

export async function increment(session) {
  const draft = await (await session.query(Counter).editable.one()).edit()
  draft.value++
  return draft.publish()
}

export const liveValue = (db) => db.read(async (session) => (await session.query(Counter).published.one()).value)
