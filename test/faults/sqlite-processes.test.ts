import { fork } from 'node:child_process'
import { once } from 'node:events'
import { Clio, ConflictError } from '@clio/core'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { createDatabase } from '../../packages/sqlite/test/database'
import { bundle } from './bundle'
import { createCounter, increment, liveValue, schema } from './counter'

const writer = await bundle(new URL('./sqlite-writer.ts', import.meta.url))
afterAll(writer.remove)

async function open() {
  const { filename, adapter, drop } = await createDatabase()
  const db = new Clio({ schema, adapter: adapter(), lockTimeout: 50_000 })
  onTestFinished(() => db.close().finally(drop))
  await createCounter(db)

  async function startWriter() {
    const child = fork(writer.file, [filename], { execArgv: [] })
    const exited = once(child, 'exit')
    const kill = async () => {
      child.kill('SIGKILL')
      await exited
    }
    onTestFinished(kill)
    const reply = () =>
      Promise.race([once(child, 'message'), exited.then(() => Promise.reject(new Error('The writer ended.')))])
    await reply()
    return { kill, run: (command) => child.send(command) && reply() }
  }
  return { db, startWriter }
}

test('a writer queues behind another process, while readers go on', async () => {
  const { db, startWriter } = await open()
  const other = await startWriter()
  await other.run('hold')
  const refusal = await db.transaction(increment, { lockTimeout: 50 }).catch((error) => error)
  expect(refusal).toBeInstanceOf(ConflictError)
  expect(refusal.retryable).toBe(true)

  // More waiting writers than libuv has threads: none may hold one that the reader needs.
  const queued = Array.from({ length: 8 }, () => db.transaction(increment))
  expect(await liveValue(db)).toBe(0)
  await other.run('commit')
  await Promise.all(queued)
  expect(await liveValue(db)).toBe(9)
})

test('a killed process leaves nothing, and frees the queue', async () => {
  const { db, startWriter } = await open()
  const other = await startWriter()
  await other.run('hold')
  await Promise.all([db.transaction(increment), other.kill()])
  expect(await liveValue(db)).toBe(1)
  expect(await db.verify()).toEqual([])
})

test('writers in three processes lose nothing, without retries', async () => {
  const { db, startWriter } = await open()
  const others = await Promise.all([startWriter(), startWriter(), startWriter()])
  await Promise.all(others.map((other) => other.run('incrementTenTimes')))
  expect(await liveValue(db)).toBe(30)
})
