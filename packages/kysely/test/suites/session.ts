import { column, DatabaseError, NotFoundError, Schema, SchemaError, ValidationError } from '@clio/core'
import { instances, kysely, view } from '@clio/kysely'
import { CompiledQuery } from 'kysely'
import { describe, expect, test } from 'vitest'
import { high, Jar, jars, tables } from '../shop'

const names = async (k) => (await k.selectFrom('jars').select('name').orderBy('id').execute()).map((row) => row.name)

export function sessionSuite({ engine, begin, db }) {
  describe('in a session', () => {
    test('pending changes are saved first', async () => {
      const { session, k } = await begin()
      const jar = session.add(new Jar({ name: 'Third' }))
      expect(await names(k)).toEqual(['Pantry', 'Empty', 'Third'])
      jar.name = 'Renamed'
      expect(await names(k)).toEqual(['Pantry', 'Empty', 'Renamed'])
    })

    test('a query from outside waits for a savepoint, and one from inside does not', async () => {
      const { session, k } = await begin()
      const { promise: entered, resolve: enter } = deferred()
      const { promise: released, resolve: release } = deferred()
      const savepoint = session.transaction(async () => {
        session.add(new Jar({ name: 'Taken back' }))
        await session.flush()
        enter()
        await released
        throw new Error(String(await names(k)))
      })
      await entered
      const outside = names(k)
      await new Promise((resolve) => setImmediate(resolve))
      release()
      await expect(savepoint).rejects.toThrow('Pantry,Empty,Taken back')
      expect(await outside).toEqual(['Pantry', 'Empty'])
    })

    test('it reads in db.read, cannot write there, and ends with its session', async () => {
      const k = await db().read(async (session) => {
        const k = kysely(session, tables)
        await expect(k.insertInto('audit').values({ id: 1 }).execute()).rejects.toThrow(/read-only/)
        expect(await names(k)).toEqual(['Pantry', 'Empty'])
        return k
      })
      await expect(names(k)).rejects.toThrow(/session has ended/)
    })

    test('a query that was compiled in one session runs in another', async () => {
      const compiled = await db().read(async (session) =>
        kysely(session, tables).selectFrom('samples').select(['big', 'cost']).where('flag', '=', true).compile(),
      )
      const { k } = await begin()
      expect((await k.executeQuery(compiled)).rows).toEqual([{ big: high.big, cost: high.cost }])
      const text = `SELECT count(*) AS n FROM sample WHERE flag = ${engine === 'postgres' ? '$1' : '?'}`
      expect((await k.executeQuery(CompiledQuery.raw(text, [true]))).rows).toEqual([{ n: 1 }])
      expect(await k.selectFrom('samples').selectAll().explain()).not.toEqual([])
    })

    test('a statement that fails gives a Clio error, which a savepoint can contain', async () => {
      const { session, k } = await begin()
      const failing = session.transaction(() => k.selectFrom('nowhere').selectAll().execute())
      await expect(failing).rejects.toThrow(DatabaseError)
      expect(await names(k)).toHaveLength(2)
    })

    test("Kysely's transactions and streams are refused, and destroy() leaves the session open", async () => {
      const { session, k } = await begin()
      await expect(k.transaction().execute(names)).rejects.toThrow(/session\.transaction/)
      await expect(k.startTransaction().execute()).rejects.toThrow(ValidationError)
      await expect(k.selectFrom('jars').selectAll().stream().next()).rejects.toThrow(/cannot stream/)
      await k.destroy()
      expect(await session.query(Jar).count()).toBe(2)
    })

    test('wrong arguments are refused', async () => {
      const { session } = await begin()
      for (const wrong of [undefined, [jars], { Jar }, { jars: null }]) {
        expect(() => kysely(session, wrong)).toThrow(ValidationError)
      }
      expect(() => kysely(db(), tables)).toThrow(ValidationError)
      const strangers = new Schema().table('jar', { name: column.text() })
      await expect(kysely(session, { strangers }).selectFrom('strangers').selectAll().execute()).rejects.toThrow(
        SchemaError,
      )
    })
  })

  describe('instances', () => {
    test('they are whole, in the order of the rows, and one for each row of the table', async () => {
      const { session, k } = await begin()
      const pantry = await session.query(Jar).where({ name: 'Pantry' }).one()
      const rows = await k.selectFrom(view(jars).published.as('j')).select('id').orderBy('name').execute()
      const found = await instances(session, Jar, [...rows, rows[0]])
      expect(found.map((jar) => jar.name)).toEqual(['Empty', 'Pantry', 'Empty'])
      expect(found[1]).toBe(pantry)
      expect(found[2]).toBe(found[0])
      expect((await found[0].edit()).isEditable()).toBe(true)
      expect(await instances(session, Jar, [])).toEqual([])
    })

    test('a row needs the id of a version', async () => {
      const { session } = await begin()
      await expect(instances(session, Jar, [{ name: 'Pantry' }])).rejects.toThrow(ValidationError)
      await expect(instances(session, Jar, [{ id: 99_999 }])).rejects.toThrow(NotFoundError)
    })
  })
}

function deferred() {
  let resolve = () => {}
  const promise = new Promise<void>((settle) => {
    resolve = settle
  })
  return { promise, resolve }
}
