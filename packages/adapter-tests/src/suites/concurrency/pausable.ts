import { Clio } from '@clio/core'
import { onTestFinished } from 'vitest'
import { signal } from './open-transaction'

/** The object with some methods replaced. The others keep their `this`, which private fields need. */
function overriding(target, overrides) {
  return new Proxy(target, {
    get(_, name) {
      const member = Object.hasOwn(overrides, name) ? overrides[name] : target[name]
      return typeof member === 'function' ? member.bind(target) : member
    },
  })
}

/** A second `Clio` on the database of `db`, whose one transaction at a time can be stopped between statements. */
export function pausable(harness, db, schema) {
  const { dialect, driver } = harness.sandboxOf(db).adapter()
  let beforeStatement = async (_text) => {}
  let resumeLatest = () => {}

  async function connect(mode) {
    const connection = await driver.connect(mode)
    const query = (text, parameters) => beforeStatement(text).then(() => connection.query(text, parameters))
    return overriding(connection, { query })
  }
  const gated = new Clio({ schema, adapter: { dialect, driver: overriding(driver, { connect }) } })
  onTestFinished(() => {
    resumeLatest()
    return gated.close()
  })

  /** Returns once `work` stands before its nth statement, or before its commit if it has fewer, or has failed. */
  const stoppingIn = (method) => async (nth, work, options?) => {
    const [stopped, resumed] = [signal(), signal()]
    resumeLatest = resumed.send
    let stoppedBefore: string | undefined
    let count = 0
    const stop = () => {
      beforeStatement = async () => {}
      stopped.send()
      return resumed.received
    }
    const result = gated[method](async (session) => {
      beforeStatement = async (text) => {
        if (/^(release |rollback to )?savepoint/i.test(text) || ++count < nth) return
        stoppedBefore = `statement ${nth}: ${text}`
        await stop()
      }
      try {
        const value = await work(session)
        if (method === 'transaction') await session.flush()
        await stop()
        return value
      } finally {
        beforeStatement = async () => {}
      }
    }, options)
    await Promise.race([stopped.received, result.catch(() => {})])
    return { result, stoppedBefore, resume: resumed.send }
  }

  /** Runs a transaction, and waits for `interlude` before each of its statements, the commit included. */
  function runWithInterludes(interlude, work) {
    beforeStatement = interlude
    return gated.transaction(work)
  }
  return { runUntil: stoppingIn('transaction'), readUntil: stoppingIn('read'), runWithInterludes }
}
