import { type Clio, column, Model, PublishError, Schema } from '@clio/core'
import { expect } from 'vitest'
import type { Sandbox } from '../../harness'
import { fails } from '../fixtures/support'

/** A first release, and a second that has grown in every way that a migration supports. */
export const first = new Schema()
const oldJars = first.table('jar', { name: column.string(10).unique(), size: column.enum(['small']) })
const oldCookies = first.table('cookie', { name: column.string(10), jarId: column.owner(oldJars) })
export class OldJar extends Model(oldJars) {
  get cookies() {
    return this.hasMany(OldCookie, oldCookies.c.jarId)
  }
}
class OldCookie extends Model(oldCookies) {}

export const second = new Schema()
const bakers = second.table('baker', { name: column.text() })
const jars = second.table('jar', {
  name: column.string(2000).unique(),
  size: column.enum(['small', 'large']),
  shelf: column.integer().default(3).index(),
  bakerId: column.reference(bakers).nullable(),
})
const cookies = second.table(
  'cookie',
  { name: column.string(10).nullable(), jarId: column.owner(jars) },
  { unique: [['jarId', 'name']] },
)
const fans = second.pivot('fan', { bakerId: column.link(bakers), cookieId: column.link(cookies) })
const tickets = second.sequence('ticket')
export class Jar extends Model(jars) {
  get baker() {
    return this.belongsTo(Baker, jars.c.bakerId)
  }
  get cookies() {
    return this.hasMany(Cookie, cookies.c.jarId)
  }
}
class Cookie extends Model(cookies) {}
class Baker extends Model(bakers) {
  get favorites() {
    return this.manyToMany(Cookie, fans.c.bakerId)
  }
}

/** Leaves a jar with an archived version, a live one and a draft. */
export async function fillFirst(sandbox: Sandbox): Promise<Clio> {
  const db = sandbox.connect(first)
  await db.createTables()
  await db.transaction(async (session) => {
    const jar = session.add(new OldJar({ name: 'Pantry', size: 'small' }))
    jar.cookies.add(new OldCookie({ name: 'Oat' }))
    await (await (await (await jar.publish()).edit()).publish()).edit()
  })
  return db
}

export async function checkSecond(db: Clio): Promise<void> {
  await db.transaction(async (session) => {
    const kept = { name: 'Pantry', size: 'small', shelf: 3, bakerId: null }
    expect(await session.query(Jar).all()).toMatchObject([kept, kept, kept])
    const draft = await session.query(Jar).actual.one()
    const baker = await session.add(new Baker({ name: 'Ann' })).publish()
    Object.assign(draft, { name: 'x'.repeat(2000), size: 'large' })
    draft.baker.set(baker)
    draft.cookies.add(new Cookie({}))
    ;(await baker.edit()).favorites.add(await draft.cookies.actual.where({ name: 'Oat' }).one())
    await session.publish([draft, baker])
    expect((await (await session.query(Baker).published.one()).favorites.published.one()).name).toBe('Oat')
    await fails(() => session.add(new Jar({ name: draft.name, size: 'small' })).publish(), PublishError)
    expect(await session.sequence(tickets).next()).toBe(1)
  })
  expect(await db.verify()).toEqual([])
}
