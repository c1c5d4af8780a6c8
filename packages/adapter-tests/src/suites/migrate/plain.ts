import { type Clio, column, DatabaseError, Model, PublishError, Schema } from '@clio/core'
import { expect } from 'vitest'
import type { Sandbox } from '../../harness'
import { fails, names } from '../fixtures/support'
import { byHand } from './support'

/** Tables from before Clio, in SQL that every engine takes. `sale` stays outside the schema. */
export const PLAIN = [
  'create table jar (jar_no integer primary key, name varchar(20) not null unique)',
  `create table cookie (id integer primary key, name varchar(20) not null, jar_id integer not null,
    unique (jar_id, name), foreign key (jar_id) references jar (jar_no))`,
  'create table flavor (id smallint primary key, name varchar(20))',
  'create table cookie_flavor (cookie_id integer, flavor_id smallint, place integer, foreign key (cookie_id) references cookie (id))',
  'create table sale (jar_no integer not null, foreign key (jar_no) references jar (jar_no))',
  "insert into jar values (3, 'Pantry'), (7, 'Attic')",
  "insert into cookie values (1, 'Oat', 3), (20, 'Oat', 7), (5, 'Rye', 3)",
  "insert into flavor values (2, 'Honey')",
  'insert into cookie_flavor values (1, 2, 9), (20, 2, 8)',
  'insert into sale values (7)',
]

export const plain = new Schema()
const jars = plain.table('jar', { name: column.string(20).unique(), shelf: column.integer().default(4) })
const cookies = plain.table(
  'cookie',
  { name: column.string(20), jarId: column.owner(jars) },
  { unique: [['jarId', 'name']] },
)
const flavors = plain.table('flavor', { name: column.text() })
const links = plain.pivot('cookie_flavor', {
  cookieId: column.link(cookies),
  flavorId: column.link(flavors),
  place: column.integer(),
})

export class Jar extends Model(jars) {
  get cookies() {
    return this.hasMany(Cookie, cookies.c.jarId)
  }
}
class Cookie extends Model(cookies) {
  get flavors() {
    return this.manyToMany(Flavor, links.c.cookieId)
  }
}
class Flavor extends Model(flavors) {}

export async function checkAdopted(db: Clio, sandbox: Sandbox): Promise<void> {
  const pantry = {
    code: 3,
    name: 'Pantry',
    shelf: 4,
    cookies: [
      { code: 1, flavors: [{ code: 2 }] },
      { code: 5, flavors: [] },
    ],
  }
  await db.transaction(async (session) => {
    const live = session.query(Jar).published
    expect(await live.trees({ cookies: { flavors: true } })).toMatchObject([
      { ...pantry, id: 3, status: 6, revision: 1 },
      { code: 7, id: 7, cookies: [{ code: 20 }] },
    ])
    await (await (await live.where({ code: 3 }).one()).edit()).publish()
    await (await (await session.query(Flavor).one()).edit()).publish()
    expect(await live.where({ code: 3 }).trees({ cookies: { flavors: true } })).toMatchObject([pantry])
    const oat = await session.query(Cookie).published.where({ code: 1 }).one()
    expect(await oat.flavors.published.links()).toMatchObject([{ values: { place: 9 } }])

    await fails(() => session.add(new Jar({ name: 'Attic' })).publish(), PublishError)
    const added = await session.add(new Jar({ name: 'attic' })).publish()
    expect(Math.min(added.code, added.id)).toBeGreaterThan(7)
    expect(await names(live)).toEqual(['Pantry', 'Attic', 'attic'])
  })
  expect(await db.verify()).toEqual([])
  expect(await byHand(sandbox, 'select j.name from sale s join jar j on j.id = s.jar_no')).toEqual([{ name: 'Attic' }])
  await fails(() => byHand(sandbox, 'insert into sale values (987654)'), DatabaseError)
  await fails(() => byHand(sandbox, 'update cookie_flavor set flavor_id = flavor_id + 987654'), DatabaseError)
}
