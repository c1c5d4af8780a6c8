import { ClioError, LimitError, type Session, sql } from '@clio/core'
import { describe, expect, test } from 'vitest'
import type { Harness, Sandbox } from '../../harness'
import { intercepted } from '../fixtures/intercepted'
import { addCookie, Cookie, Crumb, Flavor, Jar, liveFlavor, scenarios, shop } from '../fixtures/shop'
import { countRows, fails, range, statementLog } from '../fixtures/support'

function addWideJar(session: Session, name: string, size: number, flavor: Flavor): Jar {
  const jar = session.add(new Jar({ name }))
  for (const n of range(size)) {
    const cookie = addCookie(jar, `cookie ${n}`)
    cookie.crumbs.add(new Crumb({ name: 'Bit' }))
    cookie.flavors.add(flavor)
  }
  return jar
}

/** Jars that each own the next, joined by plain SQL, which no limit stops. */
async function deepChain(session: Session, length: number): Promise<Jar[]> {
  const jars = session.add(range(length).map((n) => new Jar({ name: `jar ${n}` })))
  await session.flush()
  const cases = jars.slice(1).map((jar, n) => `when ${jar.id} then ${jars[n].id}`)
  await session.execute(sql`update jar set parent_id = case id ${sql.raw(cases.join(' '))} end`)
  return jars
}

/** Counts the statements of a publish that is rolled back, then fails the last of a second one, and commits. */
async function publishWithLastStatementFailing(sandbox: Sandbox): Promise<void> {
  let sent = 0
  let fatal = Number.NaN
  const db = intercepted(sandbox, shop, (_text, _parameters, send) =>
    ++sent === fatal ? Promise.reject(new RangeError('The last statement fails.')) : send(),
  )
  const rehearsal = await db.begin()
  sent = 0
  await (await rehearsal.query(Jar).editable.one()).publish()
  const count = sent
  await rehearsal.rollback()

  await db.transaction(async (session) => {
    sent = 0
    fatal = count
    const draft = await session.query(Jar).editable.one()
    await fails(() => draft.publish(), ClioError)
    expect(draft.isEditable()).toBe(true)
  })
}

export function scaleSuite(harness: Harness): void {
  const scenario = scenarios(harness)

  describe('cost', () => {
    test('the statements of each step do not grow with the rows', async () => {
      async function countStatements(size: number) {
        const log = statementLog()
        const db = await harness.open(shop, { onQuery: log.onQuery })
        const flavor = await db.transaction((session) => liveFlavor(session, 'Honey'))
        const counts: string[] = []
        const step = async (name: string, body: (session: Session) => Promise<unknown>) =>
          counts.push(`${name}: ${(await log.during(() => db.transaction(body))).length}`)

        await step('create', async (session) => addWideJar(session, 'Pantry', size, await session.merge(flavor)))
        await step('change', async (session) => {
          for (const cookie of await session.query(Cookie).all()) cookie.name += '!'
        })
        await step('trees', (session) => session.query(Jar).actual.trees({ cookies: { crumbs: true, flavors: true } }))
        const operations = 'publish edit revert edit publish update publish delete revert delete publish'.split(' ')
        for (const operation of operations as 'edit'[]) {
          await step(operation, async (session) => (await session.query(Jar).editable.one())[operation]())
        }
        return counts
      }
      expect(await countStatements(200)).toEqual(await countStatements(3))
    })

    test('an operation on a list costs what one on a single object does', async () => {
      const log = statementLog()
      const db = await harness.open(shop, { onQuery: log.onQuery })
      await db.transaction(async (session) => {
        const flavor = await liveFlavor(session, 'Honey')
        const jars = range(42).map((n) => addWideJar(session, `jar ${n}`, 1, flavor))
        await session.flush()
        for (const operation of ['publish', 'delete', 'revert'] as const) {
          const few = await log.during(() => session[operation](jars.slice(0, 2)))
          expect(await log.during(() => session[operation](jars.slice(2))), operation).toHaveLength(few.length)
        }
      })
    })

    test('trees() takes a statement for each level, and an idle save takes none', async () => {
      const log = statementLog()
      const db = await harness.open(shop, { onQuery: log.onQuery })
      await db.transaction(async (session) => {
        await addWideJar(session, 'Pantry', 5, await liveFlavor(session, 'Honey')).publish()
        const read = () => session.query(Jar).published.trees({ cookies: { crumbs: true, flavors: true } })
        expect(await log.during(read)).toHaveLength(4)
        expect(await log.during(() => session.flush())).toEqual([])
      })
    })

    test("copied content stays in the database, and no statement's text holds a value", async () => {
      const sandbox = await harness.sandbox()
      const log = statementLog()
      const writer = sandbox.connect(shop, { onQuery: log.onQuery })
      await writer.createTables()
      const texts = await log.during(() =>
        writer.transaction(async (session) => {
          await addWideJar(session, 'Secret', 3, await liveFlavor(session, 'Secret')).publish()
          await session
            .query(Flavor)
            .where((f) => f.name.contains('Secret'))
            .all()
        }),
      )
      expect(texts.join()).not.toContain('Secret')

      const traffic: unknown[] = []
      const db = intercepted(sandbox, shop, async (_text, parameters, send) => {
        const result = await send()
        traffic.push(parameters, result.rows.flat())
        return result
      })
      await db.transaction(async (session) => (await (await session.query(Jar).one()).edit()).publish())
      const values = traffic.flat(3).map(String)
      expect(values).toContain('Secret')
      expect(values.filter((value) => value.includes('cookie '))).toEqual([])
    })
  })

  describe('size', () => {
    scenario('ownership may be 1,000 levels deep', async (session) => {
      const jars = await deepChain(session, 1000)
      await jars[0].publish()
      expect(await session.query(Jar).published.count()).toBe(1000)
    })

    scenario('deeper ownership gives a LimitError, and the transaction goes on', async (session) => {
      const jars = await deepChain(session, 1010)
      await fails(() => jars[0].publish(), LimitError)
      expect(await session.query(Jar).published.count()).toBe(0)
      await session.execute(sql`update jar set parent_id = null`)
    })

    test('70,000 children with a link each are edited, published and deleted, whole or not at all', {
      timeout: 600_000,
    }, async () => {
      const SIZE = 70_000
      const db = await harness.open(shop)
      await db.transaction(async (session) => {
        const flavor = await liveFlavor(session, 'Honey')
        const jar = session.add(new Jar({ name: 'Pantry' }))
        for (const n of range(SIZE)) addCookie(jar, `cookie ${n}`).flavors.add(flavor)
      })
      const on = (operation: 'edit' | 'publish' | 'delete') =>
        db.transaction(async (session) => (await session.query(Jar).editable.one())[operation]())
      const census = () =>
        db.read(async (session) => {
          const cookies = session.query(Cookie)
          const counts = [cookies.published.count(), cookies.archived.count(), countRows(session, 'cookie_flavor')]
          return (await Promise.all(counts)).map((count) => count / SIZE)
        })

      await on('publish')
      await on('edit')
      await publishWithLastStatementFailing(harness.sandboxOf(db))
      expect(await census()).toEqual([1, 0, 2])
      await on('publish')
      expect(await census()).toEqual([1, 1, 2])
      await on('delete')
      await on('publish')
      expect(await census()).toEqual([0, 2, 2])
      expect(await db.verify()).toEqual([])
    })
  })
}
