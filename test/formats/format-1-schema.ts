/** The schema and the content of the dumps of format 1. Once that format is released, neither may change. */
import { column, Model, Schema } from '@clio/core'

export const schema = new Schema()
export const tickets = schema.sequence('ticket')
const bakers = schema.table('baker', { name: column.text().unique() })
const jars = schema.table('jar', {
  name: column.string(20).unique(),
  bakerId: column.reference(bakers).nullable(),
  parentId: column.owner('self').nullable(),
})
const cookies = schema.table(
  'cookie',
  { name: column.string(20), price: column.decimal(6, 2).default('0.50').index(), jarId: column.owner(jars) },
  { unique: [['jarId', 'name']] },
)
const flavors = schema.table('flavor', { name: column.string(1000).index() })
const links = schema.pivot('cookie_flavor', {
  cookieId: column.link(cookies),
  flavorId: column.link(flavors),
  position: column.integer().default(0),
})

const TYPES = {
  small: [column.smallint(), -32768],
  whole: [column.integer(), 2 ** 31 - 1],
  big: [column.bigint(), 2n ** 63n - 1n],
  ratio: [column.float(), 0.375],
  span: [column.interval(), 2 ** 40],
  price: [column.decimal(6, 2), '-12.50'],
  fortune: [column.decimal(30, 10), '12345678901234567890.0123456789'],
  title: [column.string(20), "Crème 🍪 it's "],
  initials: [column.char(3), 'ab'],
  body: [column.text(), 'a\\b\n"c"'],
  token: [column.uuid(), 'a0000000-0000-1000-8000-00000000000f'],
  size: [column.enum(['small', 'large']), 'large'],
  fresh: [column.boolean(), true],
  moment: [column.timestamp(), new Date('1969-12-31T23:59:59.999Z')],
  day: [column.date(), '2024-02-29'],
  hour: [column.time(), '23:59:59.120'],
  bytes: [column.binary(), Uint8Array.from([0, 39, 255])],
  data: [column.json(), { a: [1, null, 'é'] }],
  moments: [column.array(column.timestamp()), [new Date('2001-02-03T04:05:06.007Z')]],
  bigs: [column.array(column.bigint()), [-(2n ** 63n)]],
  chunks: [column.array(column.binary()), [Uint8Array.from([1, 254])]],
  own: [column.native({ sqlite: 'INTEGER', postgres: 'integer', mysql: 'MEDIUMINT' }), 7],
}
export const eachType = (pick) =>
  Object.fromEntries(Object.entries(TYPES).map(([name, entry]) => [name, pick(...entry)]))
export const VALUES = eachType((_, value) => value)
const samples = schema.table(
  'sample',
  eachType((type) => type.nullable()),
)

export class Sample extends Model(samples) {}
export class Baker extends Model(bakers) {}
export class Flavor extends Model(flavors) {}
export class Cookie extends Model(cookies) {
  get flavors() {
    return this.manyToMany(Flavor, links.c.cookieId, { orderBy: links.c.position })
  }
}
export class Jar extends Model(jars) {
  get baker() {
    return this.belongsTo(Baker, jars.c.bakerId)
  }
  get cookies() {
    return this.hasMany(Cookie, cookies.c.jarId)
  }
}

export const day = (number: number) => new Date(Date.UTC(2025, 0, number, 12, 0, 0, 250))

/** What was done on each day from the first. */
export const DAYS = [
  async (session) => {
    const baker = session.add(new Baker({ name: 'Ann' }))
    const flavors = session.add(['Honey', 'Salt'].map((name) => new Flavor({ name })))
    const jars = session.add(['Pantry', 'Attic', 'Cellar', 'Shed'].map((name) => new Jar({ name })))
    const oat = new Cookie({ name: 'Oat' })
    jars[0].baker.set(baker)
    jars[0].cookies.add(oat)
    oat.flavors.add(flavors[0], { position: 2 })
    oat.flavors.add(flavors[1], { position: 1 })
    await session.publish([baker, ...flavors, ...jars, ...session.add([new Sample(VALUES), new Sample({})])])
    await session.sequence(tickets).take(3)
  },
  async (session) => {
    const draft = await (await session.query(Jar).published.byCode(1)).edit()
    draft.name = 'Kitchen'
    draft.markChanged()
    draft.cookies.add(new Cookie({ name: 'Rye', price: '2.00' }))
    await draft.publish()
    await (await (await session.query(Jar).published.byCode(4)).delete()).publish()
  },
  async (session) => {
    const [kitchen, attic, cellar] = await session.query(Jar).published.all()
    const draft = await kitchen.edit()
    draft.name = 'Larder'
    await attic.update()
    await cellar.delete()
    session.add(new Jar({ name: 'Porch', parentId: attic.id }))
    await session.schedule([draft], day(9), { name: 'Spring' })
  },
]
