import { testAdapter } from '@clio/adapter-tests'
import { Clio, ConnectionError } from '@clio/core'
import { mysql } from '@clio/mysql'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { Harness } from '../../packages/adapter-tests/src/harness'
import { contentionSuite } from '../../packages/adapter-tests/src/suites/concurrency/contention'
import { Folder, publishNew, site, working } from '../../packages/adapter-tests/src/suites/concurrency/site'
import { staleSaveSuite } from '../../packages/adapter-tests/src/suites/concurrency/stale-saves'
import { publishSuite } from '../../packages/adapter-tests/src/suites/workflow/publish'
import { counters, createCounter, increment, liveValue, schema } from '../faults/counter'
import { createScratchDatabase, query } from '../servers/mysql.mjs'
import { galeraStatus, onPort, startGalera, until } from './servers.mjs'

const { nodes, stop } = await startGalera()
afterAll(stop)
const [first, second, third] = nodes

const writingTo = (node, name) => ({
  name,
  async createDatabase() {
    const { url, drop } = await createScratchDatabase(node.url)
    return { drop, adapter: (options = {}) => mysql({ url, ...options }) }
  },
})

function connect(node, url, options) {
  const db = new Clio({ adapter: mysql({ url: onPort(url, node.port) }), ...options })
  onTestFinished(() => db.close())
  return db
}

/** Waits until the node has applied all that the cluster has committed. */
const caughtUp = (node) => query(node.url, 'set statement wsrep_sync_wait = 1 for select count(*) from mysql.db')

test('two writing nodes share no locks, and can commit a cycle', async () => {
  const { url } = await createScratchDatabase(first.url)
  const [here, there] = [first, second].map((node) => connect(node, url, { schema: site }))
  await here.createTables()
  await here.transaction(async (session) => {
    const roots = await publishNew(session, new Folder({ code: 1 }), new Folder({ code: 2 }))
    await publishNew(session, ...roots.map(({ id, code }) => new Folder({ code: code + 2, parentId: id })))
    for (const root of roots) await root.update()
  })

  async function beginMove(db, code, parent) {
    const session = await db.begin()
    const folder = await working(session, Folder, code)
    folder.parent.set(await working(session, Folder, parent))
    await session.flush()
    return session
  }
  // A commit that arrives first aborts the other node's holder of its rows, so the two must cross on the wire.
  for (let attempt = 0; attempt < 100; attempt++) {
    await here.transaction(async (session) => {
      for (const code of [1, 2]) (await working(session, Folder, code)).parent.set(null)
    })
    await caughtUp(second)
    const sessions = [await beginMove(here, 1, 4), await beginMove(there, 2, 3)]
    const outcomes = await Promise.allSettled(sessions.map((session) => session.commit()))
    await caughtUp(first)
    if (outcomes.every(({ status }) => status === 'fulfilled')) break
  }
  expect(await here.verify()).toContainEqual(expect.objectContaining({ rule: 5 }))
})

testAdapter(writingTo(first, 'Galera, writing to the first of three nodes'))

test('when the writing node is killed under load, another carries on with every acknowledged publish', async () => {
  const { url } = await createScratchDatabase(first.url)
  const before = connect(first, url, { schema, retries: 100 })
  await createCounter(before)

  let acknowledged = 0
  async function writeUntilLost() {
    for (; ; acknowledged++) await before.transaction(increment)
  }
  const writers = Promise.allSettled([writeUntilLost(), writeUntilLost(), writeUntilLost()])
  const lastTaken = await before.transaction((session) => session.sequence(counters).next())
  await until(() => acknowledged >= 30)
  await first.kill()
  const errors = (await writers).map(({ reason }) => reason)
  for (const error of errors) expect(error).toBeInstanceOf(ConnectionError)

  for (const node of [second, third]) {
    await until(async () => (await galeraStatus(node, 'wsrep_cluster_size')) === '2')
    expect(await galeraStatus(node, 'wsrep_cluster_status')).toBe('Primary')
  }
  await caughtUp(second)
  const after = connect(second, url, { schema, replicas: [mysql({ url: onPort(url, third.port) })] })
  const { value } = await after.transaction(increment)
  expect(value - 1).toBeGreaterThanOrEqual(acknowledged)
  expect(value - 1).toBeLessThanOrEqual(acknowledged + errors.filter((error) => error.outcomeUnknown).length)
  expect(await after.transaction((session) => session.sequence(counters).next())).toBeGreaterThan(lastTaken)

  await caughtUp(third)
  expect(await liveValue(after)).toBe(value)
  expect(await after.verify()).toEqual([])
})

describe('Galera, writing to the second node after the first is lost', () => {
  const harness = new Harness(writingTo(second, 'Galera'))
  for (const suite of [publishSuite, staleSaveSuite, contentionSuite]) suite(harness)
})
