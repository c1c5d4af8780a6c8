import { type Clio, column, Model, Schema, sql } from '@clio/core'

export class Money {
  readonly cents: number
  constructor(cents: number) {
    this.cents = cents
  }
}

export const shop = new Schema()
export const bakers = shop.table('baker', { name: column.text() })
export const jars = shop.table('jar', { name: column.string(20), bakerId: column.reference(bakers).nullable() })
export const cookies = shop.table('cookie', {
  name: column.string(20),
  price: column.decimal(6, 2),
  jarId: column.owner(jars),
})
export const flavors = shop.table('flavor', { name: column.text() })
export const cookieFlavors = shop.pivot('cookie_flavor', {
  cookieId: column.link(cookies),
  flavorId: column.link(flavors),
  isMain: column.boolean().default(false),
})
export const samples = shop.table('sample', {
  label: column.text().named('Odd "name`'),
  small: column.smallint(),
  big: column.bigint(),
  ratio: column.float(),
  span: column.interval(),
  price: column.decimal(6, 2),
  wide: column.decimal(30, 2),
  key: column.uuid(),
  size: column.enum(['s', 'l']),
  flag: column.boolean(),
  moment: column.timestamp(),
  day: column.date(),
  time: column.time(),
  bytes: column.binary(),
  data: column.json<{ kind: string; list: number[] }>(),
  moments: column.array(column.timestamp()),
  cost: column.integer().map({ encode: (money: Money) => money.cents, decode: (cents) => new Money(cents) }),
  percent: column.integer().map({ encode: (part: number) => part * 100, decode: (whole) => whole / 100 }),
  missing: column.timestamp().nullable(),
})
export const tables = { bakers, jars, cookies, flavors, cookieFlavors, samples }

export class Baker extends Model(bakers) {}
export class Jar extends Model(jars) {
  get baker() {
    return this.belongsTo(Baker, jars.c.bakerId)
  }
  get cookies() {
    return this.hasMany(Cookie, cookies.c.jarId)
  }
}
export class Cookie extends Model(cookies) {
  get flavors() {
    return this.manyToMany(Flavor, cookieFlavors.c.cookieId)
  }
}
export class Flavor extends Model(flavors) {}
export class Sample extends Model(samples) {}

export const low = {
  label: 'low',
  small: -3,
  big: 2n ** 53n + 1n,
  ratio: 0.1 + 0.2,
  span: 2 ** 40,
  price: '9.00',
  wide: '9999999999999999999999.10',
  key: '00000000-0000-4000-8000-00000000000a',
  size: 's' as const,
  flag: false,
  moment: new Date('2020-01-02T03:04:05.006Z'),
  day: '2020-01-02',
  time: '03:04:05',
  bytes: Uint8Array.of(0, 255),
  data: { kind: 'ValueNode', list: [1] },
  moments: [new Date(0)],
  cost: new Money(150),
  percent: 0.25,
  missing: null,
}

/** Each number is higher than in `low`, but would sort first as text. */
export const high = {
  ...low,
  label: 'high',
  small: 4,
  big: 10n ** 18n + 1n,
  ratio: 2,
  span: 2 ** 41,
  price: '10.50',
  wide: '10000000000000000000000.20',
  key: '00000000-0000-4000-8000-00000000000b',
  size: 'l' as const,
  flag: true,
  moment: new Date('2021-01-02T03:04:05.000Z'),
  day: '2021-01-02',
  time: '13:04:05.600',
  bytes: Uint8Array.of(1),
  data: { kind: 'other', list: [] },
  moments: [],
  cost: new Money(1000),
  percent: 0.75,
}

export const JANUARY = new Date('2024-01-15T00:00:00Z')

export async function fill(db: Clio) {
  await db.createTables()
  await db.transaction((session) =>
    session.execute(sql`CREATE TABLE audit (id integer PRIMARY KEY, name varchar(40), big bigint, flag boolean)`),
  )
  await db.transaction(async (session) => {
    const baker = session.add(new Baker({ name: 'Ada' }))
    const honey = session.add(new Flavor({ name: 'Honey' }))
    const [pantry, empty] = session.add([new Jar({ name: 'Pantry' }), new Jar({ name: 'Empty' })])
    const oat = new Cookie({ name: 'Oat', price: '0.10' })
    pantry.baker.set(baker)
    pantry.cookies.add([oat, new Cookie({ name: 'Rye', price: '0.20' })])
    oat.flavors.add(honey, { isMain: true })
    await session.publish([baker, honey, pantry, empty, ...session.add([new Sample(low), new Sample(high)])])
  })
}
