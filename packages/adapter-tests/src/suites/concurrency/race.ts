import { ClioError, ConflictError, NotFoundError } from '@clio/core'
import { expect } from 'vitest'
import { lockWaits } from './lock-waits'
import { pausable } from './pausable'
import { clear, contentsOf, site } from './site'

const BEFORE_COMMIT = Number.POSITIVE_INFINITY
const ORDERS = [
  [0, 1],
  [1, 0],
]

/** The Clio error that refused a transaction, or undefined if it committed. */
async function refusalOf(transaction) {
  try {
    await transaction
  } catch (error) {
    if (error instanceof ClioError) return error
    throw error
  }
}

/** A target that is gone stops a side at its own query or, if it went just after that, at the save. Both count alike. */
const outcomeOf = (refusal) => (refusal instanceof NotFoundError ? 'ValidationError' : (refusal?.name ?? 'done'))

/**
 * Runs a race in chosen interleavings, and requires each to end exactly as one of the two serial orders does.
 *
 * A race is `{ given, sides, check }`: a set-up, two transactions, and what must hold however they are ordered.
 */
export class Racetrack {
  #db
  #race
  #waits
  #leader
  #serial = []

  static async open(harness, race) {
    const track = new Racetrack()
    track.#race = race
    track.#db = await harness.open(site)
    track.#waits = lockWaits(harness, track.#db)
    track.#leader = pausable(harness, track.#db, site)
    for (const order of ORDERS) track.#serial.push(await track.#runSerially(order))
    return track
  }

  /** Each side in turn does all its work and stays open while the other runs into it. */
  async holdEachSide(isolation) {
    for (const order of ORDERS) await this.#interleave(order, BEFORE_COMMIT, isolation)
  }

  /** Each side in turn is stopped before each of its statements, while the other goes as far as it can. */
  async stepThroughEachSide(isolation) {
    for (const order of ORDERS) {
      let statement = 1
      while (await this.#interleave(order, statement, isolation)) statement++
    }
  }

  async #reset() {
    await clear(this.#db)
    if (this.#race.given) await this.#db.transaction(this.#race.given)
  }

  async #runSerially(order) {
    await this.#reset()
    const outcomes = []
    for (const side of order) outcomes[side] = outcomeOf(await refusalOf(this.#db.transaction(this.#race.sides[side])))
    const contents = await contentsOf(this.#db)
    expect(await this.#db.verify()).toEqual([])
    this.#race.check(contents, outcomes)
    return { outcomes, contents }
  }

  /** Returns false if the first side had fewer statements, and so was stopped before its commit. */
  async #interleave([first, second], statement, isolation) {
    const { sides } = this.#race
    await this.#reset()
    const leader = await this.#leader.runUntil(statement, sides[first], { isolation })
    const follower = await this.#waits.startUntilBlocked(sides[second], { isolation }).finally(() => leader.resume())
    const refusals = []
    ;[refusals[first], refusals[second]] = await Promise.all([leader.result, follower.result].map(refusalOf))

    const where = `${isolation}, side ${first} stopped before ${leader.stoppedBefore ?? 'its commit'}`
    const outcomes = []
    for (const side of [first, second]) {
      const refusal = refusals[side]
      if (refusal?.retryable || refusal instanceof ConflictError) {
        outcomes[side] = outcomeOf(await refusalOf(this.#db.transaction(sides[side], { isolation })))
      } else {
        outcomes[side] = outcomeOf(refusal)
      }
    }
    const actual = { outcomes, contents: await contentsOf(this.#db) }
    const story = [where, ...refusals.filter(Boolean).map(String)].join('\n')
    const matches = this.#serial.some((serial) => JSON.stringify(serial) === JSON.stringify(actual))
    if (!matches) expect(actual, `${story}\nNo serial order ends like this`).toEqual(this.#serial[first])
    return leader.stoppedBefore !== undefined
  }
}
