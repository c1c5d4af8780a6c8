import { column, Model, Schema, type Table } from '@clio/core'

export const shop = new Schema()
export const bakers = shop.table('baker', {
  name: column.string(80),
  favoriteId: column.reference((): Table => jars).nullable(),
})
export const jars = shop.table('jar', {
  name: column.string(20).unique(),
  bakerId: column.reference(bakers).nullable(),
  parentId: column.owner('self').nullable(),
})
export const cookies = shop.table(
  'cookie',
  { name: column.string(20), price: column.decimal(6, 2).default('0.00'), jarId: column.owner(jars) },
  { unique: [['jarId', 'name']], indexes: [['price']] },
)
export const flavors = shop.table('flavor', { name: column.text() })
export const cookieFlavors = shop.pivot('cookie_flavor', {
  cookieId: column.link(cookies),
  flavorId: column.link(flavors),
  position: column.integer().default(0),
})
export const samples = shop.table('sample', {
  count: column.smallint(),
  big: column.bigint(),
  size: column.enum(['small', 'large']),
  flag: column.boolean(),
  moment: column.timestamp().nullable(),
  day: column.date(),
  blob: column.binary(),
  data: column.json<{ tags: string[] }>(),
  list: column.array(column.integer().nullable()),
  point: column.native<string>({ postgres: 'point' }),
  link: column
    .text()
    .nullable()
    .map({ encode: (url: URL) => url.href, decode: (text) => new URL(text) }),
})

export class Baker extends Model(bakers) {}
export class Sample extends Model(samples) {}
export class Jar extends Model(jars) {
  get baker() {
    return this.belongsTo(Baker, jars.c.bakerId)
  }
  get children() {
    return this.hasMany(Jar, jars.c.parentId)
  }
  get cookies() {
    return this.hasMany(Cookie, cookies.c.jarId)
  }
  shout(): string {
    return this.name.toUpperCase()
  }
}
export class Cookie extends Model(cookies) {
  get jar() {
    return this.belongsTo(Jar, cookies.c.jarId)
  }
  get flavors() {
    return this.manyToMany(Flavor, cookieFlavors.c.cookieId, { orderBy: cookieFlavors.c.position })
  }
}
export class Flavor extends Model(flavors) {
  get cookies() {
    return this.manyToMany(Cookie, cookieFlavors.c.flavorId)
  }
}
