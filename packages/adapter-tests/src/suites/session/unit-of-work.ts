import { type Clio, ClioError, ConflictError, sql, ValidationError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import {
  addCookie,
  Cookie,
  Flavor,
  Jar,
  jars,
  liveJar,
  liveTree,
  newTree,
  pivotRows,
  scenarios,
  stories,
} from '../fixtures/shop'
import { fails, keys, names, range, stored } from '../fixtures/support'

const storedJars = (db: Clio) => db.read((session) => stored(session, 'jar'))
const readDraft = (db: Clio) => db.read((session) => session.query(Jar).editable.one())

export function unitOfWorkSuite(harness: Harness): void {
  const scenario = scenarios(harness)
  const story = stories(harness)

  describe('the unit of work', () => {
    scenario('a row has one instance, however it is reached', async (session) => {
      const { jar, oat } = await liveTree(session)
      expect(await session.get(Jar, jar.id)).toBe(jar)
      expect(await session.query(Jar).published.byCode(jar.code)).toBe(jar)
      expect(await jar.cookies.first()).toBe(oat)
      expect(await oat.jar.get()).toBe(jar)
      expect(await session.get(Jar, 987_654)).toBeUndefined()
    })

    story('changes are saved before a query, a raw statement, an operation and the commit', async (db) => {
      await db.transaction(async (session) => {
        const jar = session.add(new Jar({ name: 'A' }))
        expect(await session.query(Jar).where({ name: 'A' }).count()).toBe(1)
        jar.name = 'B'
        expect(await stored(session, 'jar')).toEqual(['B NEW'])
        jar.name = 'C'
        ;(await (await jar.publish()).edit()).name = 'D'
      })
      expect(await storedJars(db)).toEqual(['D EDITABLE', 'C UNDER_EDIT'])
    })

    scenario('each row of a batch gets its own id and values', async (session) => {
      const added = session.add(
        range(2500).map((n) => new Jar({ name: `jar ${n}`, ...(n % 2 ? { code: 9000 - n } : {}) })),
      )
      await session.flush()
      for (const jar of added.filter((_, n) => n % 3 === 0)) jar.name += '!'
      const { rows } = await session.execute(sql`select id, code, name from jar`)
      expect(rows.map((row) => `${row.id} ${row.code} ${row.name}`).sort()).toEqual(
        added.map((jar) => `${jar.id} ${jar.code} ${jar.name}`).sort(),
      )
    })

    scenario('adding twice saves once', async (session) => {
      const jar = session.add(new Jar({ name: 'A' }))
      session.add([jar, jar])
      await session.flush()
      session.add(jar)
      expect(await stored(session, 'jar')).toEqual(['A NEW'])
    })

    scenario('a change made while a save is under way is not lost', async (session) => {
      const jar = session.add(new Jar({ name: 'A' }))
      const saving = session.flush()
      for (const turn of range(20)) {
        await Promise.resolve()
        jar.name = `turn ${turn}`
      }
      await saving
      expect(await stored(session, 'jar')).toEqual(['turn 19 NEW'])
    })

    scenario('refresh() drops pending changes and shows what plain SQL wrote', async (session) => {
      const jar = session.add(new Jar({ name: 'A' }))
      await session.execute(sql`update jar set name = ${'B'}`)
      jar.name = 'C'
      await session.refresh(jar)
      expect(jar.name).toBe('B')
      expect(await stored(session, 'jar')).toEqual(['B NEW'])
    })

    scenario('expunge() forgets an instance and its changes', async (session) => {
      const jar = session.add(new Jar({ name: 'A' }))
      await session.flush()
      jar.name = 'B'
      session.expunge(jar)
      const again = await session.get(Jar, jar.id)
      expect(again).not.toBe(jar)
      expect(again?.name).toBe('A')
      await fails(() => jar.publish(), ClioError)
    })

    scenario('operations decide from the database, not from memory', async (session) => {
      const jar = session.add(new Jar({ name: 'A' }))
      await session.execute(sql`update jar set status = 6, published_start_timestamp = created_timestamp`)
      const draft = await jar.edit()
      expect([draft.status, jar.status]).toEqual([1, 7])
    })

    scenario('a removed draft is no longer found, and cannot be changed', async (session) => {
      const draft = await (await liveJar(session, 'A')).edit()
      await draft.revert()
      expect(await session.get(Jar, draft.id)).toBeUndefined()
      await fails(() => Object.assign(draft, { name: 'B' }), ClioError)
    })

    scenario('execute() binds values, quotes tables and columns, and counts rows', async (session) => {
      const name = "'); -- ? $1 \\"
      session.add([new Jar({ name }), new Jar({ name: 'Other' })])
      const read = await session.execute(
        sql`select ${jars.c.name} as found from ${jars} where ${jars.c.name} = ${name}`,
      )
      expect(read).toEqual({ rows: [{ found: name }], rowCount: 1 })
      const written = await session.execute(sql`update ${jars} set name = ${name} where code in (${sql.join([1, 2])})`)
      expect(written).toEqual({ rows: [], rowCount: 2 })
    })

    story('after its session an instance keeps its values, and anything more is refused', async (db) => {
      const { jar, oat, session } = await db.transaction(async (session) => ({ ...(await liveTree(session)), session }))
      expect(jar).toMatchObject({ name: 'Pantry', code: 1 })
      expect(jar.isPublished()).toBe(true)
      expect(JSON.parse(JSON.stringify(oat))).toMatchObject({ name: 'Oat', price: '0.00', jarId: jar.id, status: 6 })
      const attempts = [
        () => jar.edit(),
        () => jar.cookies.all(),
        () => oat.jar.get(),
        () => session.query(Jar).count(),
        () => session.add(new Jar({ name: 'Late' })),
        () => session.execute(sql`select 1`),
      ]
      for (const attempt of attempts) await fails(attempt, ValidationError)
    })

    story('an instance outside the session is refused, and the message says what to do', async (db) => {
      const { jar } = await db.transaction(newTree)
      await fails(() => new Jar({ name: 'Loose' }).publish(), ValidationError, 'add')
      await db.transaction(async (session) => {
        await fails(() => session.add(jar), ValidationError, 'merge')
        await fails(() => session.publish([jar]), ValidationError, 'merge')
      })
    })

    story('db.read() writes nothing', async (db) => {
      await db.transaction(newTree)
      const writes: Parameters<Clio['read']>[0][] = [
        async (session) => session.add(new Jar({ name: 'B' })),
        async (session) => Object.assign(await session.query(Jar).one(), { name: 'B' }),
        async (session) => (await session.query(Jar).one()).publish(),
        async (session) => session.sequence(jars).next(),
      ]
      for (const write of writes) await fails(() => db.read(write), ValidationError)
      await fails(() => db.read((session) => session.execute(sql`update jar set name = 'B'`)), ClioError)
      expect(await storedJars(db)).toEqual(['Pantry NEW'])
    })
  })

  describe('merge()', () => {
    story('carries the changes made between sessions', async (db) => {
      await db.transaction(newTree)
      const detached = await readDraft(db)
      detached.name = 'Kitchen'
      await db.transaction(async (session) => {
        const loaded = await session.query(Jar).one()
        const merged = await session.merge(detached)
        expect(merged).toBe(loaded)
        expect(await names(merged.cookies)).toEqual(['Oat'])
        expect(merged.revision).toBe(2)
      })
      expect(await storedJars(db)).toEqual(['Kitchen NEW'])
    })

    story('must come before a change to a relation, which is never silently lost', async (db) => {
      const { jar, oat } = await db.transaction(newTree)
      await fails(() => addCookie(jar, 'Rye'), ValidationError, 'merge')
      await fails(() => oat.flavors.add(new Flavor({ name: 'Honey' })), ValidationError, 'merge')
      await db.transaction(async (session) => {
        addCookie(await session.merge(jar), 'Rye')
        ;(await session.merge(oat)).flavors.add(new Flavor({ name: 'Honey' }))
        expect(await stored(session, 'cookie')).toEqual(['Oat NEW', 'Rye NEW'])
        expect(await pivotRows(session)).toEqual(['Oat NEW + Honey NEW'])
      })
    })

    const INTERFERENCE = {
      saved: async (jar: Jar) => Object.assign(jar, { name: 'First' }),
      published: (jar: Jar) => jar.publish(),
      reverted: (jar: Jar) => jar.revert(),
    }
    for (const [what, interfere] of Object.entries(INTERFERENCE)) {
      story(`refuses a change to a draft that has since been ${what}`, async (db) => {
        await db.transaction(async (session) => (await liveJar(session, 'Pantry')).edit())
        const stale = await readDraft(db)
        await db.transaction(async (session) => interfere(await session.query(Jar).editable.one()))
        const before = await storedJars(db)
        stale.name = 'Second'
        await fails(() => db.transaction((session) => session.merge(stale)), ConflictError, 'jar 1')
        const { id, revision } = stale
        await fails(() => db.transaction((session) => session.get(Jar, id, { revision })), ConflictError)
        expect(await storedJars(db)).toEqual(before)
      })
    }

    story('a key that Clio has re-pointed since is no conflict, and is not put back', async (db) => {
      const child = await db.transaction(async (session) => (await liveTree(session)).oat.update())
      await db.transaction(async (session) => (await (await session.query(Jar).one()).update()).publish())
      child.name = 'Oaty'
      await db.transaction(async (session) => {
        await session.merge(child)
        expect((await keys(session, 'cookie', 'jar_id', 'jar'))[0]).toBe('Oaty UPDATABLE > Pantry PUBLISHED')
        expect(await session.get(Cookie, child.id, { revision: 2 })).toMatchObject({ name: 'Oaty' })
      })
    })
  })
}
