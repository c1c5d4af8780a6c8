import { ClioError, ConnectionError } from '@clio/core'
import { expect, test } from 'vitest'
import { Counter, increment, liveValue } from './counter'
import { startProxy } from './proxy'

const isCommit = (text) => /\bcommit\b/i.test(text)
const errorOf = (promise) => promise.then(() => undefined).catch((error) => error)

// Vitest fails the run on an uncaught exception or rejection, so each test also shows that nothing crashes.
// With a pool of one, the next transaction works only if the lost connection has left the pool.
export function lostConnectionTests(engine, open) {
  async function openProxied(pool = {}, options = {}) {
    const { url, direct, connect } = await open()
    const proxy = await startProxy(url)
    const db = connect({ url: proxy.url, poolSize: 1, ...pool }, options)
    const terminate = (id) => engine.servers.query(url, engine.terminate(id))
    return { db, direct, proxy, terminate }
  }
  const idOf = async (session) => (await session.execute(engine.ownId)).rows[0].id

  test.each(['cutAll', 'forgetAll'])(
    'the next transaction works after idle connections are lost (%s)',
    async (lose) => {
      const { db, proxy } = await openProxied({ poolSize: 4 })
      const sessions = await Promise.all([db.begin(), db.begin(), db.begin(), db.begin()])
      await Promise.all(sessions.map(idOf))
      await Promise.all(sessions.map((session) => session.commit()))
      expect(proxy.openConnections()).toBe(4)
      proxy[lose]()
      await db.transaction(increment)
      proxy[lose]()
      expect(await liveValue(db)).toBe(1)
    },
  )

  test('the next transaction works after the server ends an idle connection', async () => {
    const { db, terminate } = await openProxied()
    await terminate(await db.transaction(idOf))
    await db.transaction(increment)
    expect(await liveValue(db)).toBe(1)
  })

  test.each(['commit', 'query', 'rollback'])('a connection ended while checked out, then %s', async (next) => {
    const { db, proxy, terminate } = await openProxied()
    const session = await db.begin()
    const published = await increment(session)
    await terminate(await idOf(session))
    await proxy.allClosed()

    if (next === 'query') await expect(session.query(Counter).count()).rejects.toThrow(ConnectionError)
    if (next === 'rollback') await session.rollback()
    else await expect(session.commit()).rejects.toThrow(next === 'commit' ? ConnectionError : ClioError)
    if (next !== 'commit') expect(published.isPublished()).toBe(false)
    await db.transaction(increment)
    expect(await liveValue(db)).toBe(1)
  })

  test('a connection ended while its statement waits for a lock', async () => {
    const { db, direct, terminate } = await openProxied()
    const holder = await direct.begin()
    await increment(holder)
    const error = await errorOf(
      db.transaction(async (session) => {
        const id = await idOf(session)
        await Promise.all([increment(session), terminate(id)])
      }),
    )
    await holder.commit()
    expect(error).toBeInstanceOf(ConnectionError)
    expect(error.outcomeUnknown).toBe(false)
    expect(await liveValue(db)).toBe(1)
  })

  test.each([true, false])('a connection lost during COMMIT is never retried (delivered: %s)', async (delivered) => {
    let [runs, announced] = [0, 0]
    const { db, proxy } = await openProxied({}, { retries: 5, hooks: { afterCommit: () => void announced++ } })
    const error = await errorOf(
      db.transaction(async (session) => {
        runs++
        await increment(session)
        proxy.cutAt(isCommit, { delivered })
      }),
    )
    expect(error).toBeInstanceOf(ConnectionError)
    expect(error).toMatchObject({ outcomeUnknown: true, retryable: false, message: expect.stringMatching(/unknown/) })
    expect({ runs, announced }).toEqual({ runs: 1, announced: 0 })
    expect(await liveValue(db)).toBe(delivered ? 1 : 0)
  })

  test.each([true, false])('a cut at any message is reported truthfully (delivered: %s)', async (delivered) => {
    const { db, direct, proxy } = await openProxied()
    const seen = new Set()
    for (let message = 1; ; message++) {
      const before = await liveValue(direct)
      // Starting on a new connection puts the handshake among the messages.
      proxy.cutAll()
      let sent = 0
      proxy.cutAt(() => ++sent === message, { delivered })
      const error = await errorOf(db.transaction(increment))
      if (!proxy.disarm()) break

      if (error) expect(error, `message ${message}`).toBeInstanceOf(ConnectionError)
      const committed = !error || (error.outcomeUnknown && delivered)
      expect(await liveValue(db), `message ${message}`).toBe(before + (committed ? 1 : 0))
      seen.add(error?.outcomeUnknown)
    }
    expect([...seen]).toEqual(expect.arrayContaining([true, false]))
    expect(await direct.verify()).toEqual([])
  })

  test("a connection lost during ROLLBACK does not hide the callback's error", async () => {
    const { db, proxy } = await openProxied()
    const own = new Error('mine')
    const failing = db.transaction(async (session) => {
      await increment(session)
      proxy.cutAt((text) => /rollback/i.test(text))
      throw own
    })
    expect(await errorOf(failing)).toBe(own)
    expect(proxy.disarm()).toBe(true)
    expect(await liveValue(db)).toBe(0)
  })

  test('a read that loses its connection has no unknown outcome', async () => {
    const { db, proxy } = await openProxied()
    const error = await errorOf(
      db.read(async (session) => {
        await session.query(Counter).count()
        proxy.cutAll()
        await session.query(Counter).count()
      }),
    )
    expect(error).toBeInstanceOf(ConnectionError)
    expect(error.outcomeUnknown).toBe(false)
    expect(await liveValue(db)).toBe(0)
  })

  test.each(['before', 'during'])('a connection lost %s the read of a tree gives a ConnectionError', async (when) => {
    const { db, proxy } = await openProxied()
    for (const narrow of [(query) => query, (query) => query.where({ code: 1 })]) {
      const error = await errorOf(
        db.read(async (session) => {
          if (when === 'during') proxy.cutAt((text) => /select/i.test(text), { delivered: true })
          else await Promise.all([proxy.allClosed(), proxy.cutAll()])
          await narrow(session.query(Counter).published).trees()
        }),
      )
      expect(error).toBeInstanceOf(ConnectionError)
      expect(await liveValue(db)).toBe(0)
    }
  })

  test('a server that accepts and never answers is given up on', async () => {
    const { db, proxy } = await openProxied({ poolTimeout: 1500 })
    proxy.setSilent(true)
    await expect(db.transaction(increment)).rejects.toThrow(ConnectionError)
    proxy.setSilent(false)
    proxy.cutAll()
    expect(await liveValue(db)).toBe(0)
  })

  test('idle connections are closed after idleTimeout, and replaced when needed', async () => {
    const { db, proxy } = await openProxied({ poolSize: 3, idleTimeout: 50 })
    const first = await db.transaction(idOf)
    await proxy.allClosed()
    expect(await db.transaction(idOf)).not.toEqual(first)
  })

  test('close() leaves no connection open', async () => {
    const { db, proxy } = await openProxied({ poolSize: 3, idleTimeout: 600_000 })
    await Promise.all([liveValue(db), liveValue(db), db.transaction(increment)])
    expect(proxy.openConnections()).toBeGreaterThan(1)
    await db.close()
    await proxy.allClosed()
    expect(proxy.openConnections()).toBe(0)
  })
}
