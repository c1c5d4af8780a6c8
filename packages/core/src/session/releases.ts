import { checkInteger, checkOptions } from '../arguments.js'
import {
  ClioError,
  ConflictError,
  ConnectionError,
  DatabaseError,
  NotFoundError,
  PublishError,
  ValidationError,
} from '../errors.js'
import { findReleases, insertRelease, moveRelease, type Release } from '../history/releases.js'
import { checkMoment, checkText } from '../schema/scalars.js'
import type { Schema } from '../schema/schema.js'
import type { Table } from '../schema/table.js'
import { replacedMessage } from '../workflow/operation.js'
import { refTo, refuse } from '../workflow/refusal.js'
import { checkFlag, type DeepOptions, publishing } from './operations.js'
import { assertBelongs, isCurrent, type Operation, runOperation } from './run-operation.js'
import type { State } from './state.js'
import type { UnitOfWork } from './unit-of-work.js'

/** The options of `schedule`. */
export interface ScheduleOptions extends DeepOptions {
  /** A name for people to know the release by. */
  name?: string
}

export async function schedule(
  unit: UnitOfWork,
  states: readonly State[],
  when: Date,
  options: ScheduleOptions,
): Promise<Release> {
  unit.assertWritable()
  checkOptions('schedule()', options, ['name', 'deep'])
  const dueAt = new Date(checkMoment('The time of a release', when))
  const name = options.name === undefined ? null : checkText('The name of a release', options.name)
  const deep = checkFlag('deep', options.deep)
  if (states.length === 0) throw new ValidationError('schedule() needs at least one object.')
  return unit.performSaved((tx) => {
    for (const state of states) {
      assertBelongs(unit, state)
      if (!isCurrent(state)) throw new PublishError(`Cannot schedule. ${replacedMessage(state)}`)
    }
    const objects = [...new Map(states.map((state) => [String(state), refTo(state)])).values()]
    return insertRelease(tx, { name, dueAt, userId: unit.user(), deep, objects })
  })
}

export async function cancelRelease(unit: UnitOfWork, id: number): Promise<Release> {
  unit.assertWritable()
  checkInteger('The id of a release', id)
  return unit.performSaved(async (tx) => {
    await moveRelease(tx, id, 'pending', { state: 'cancelled', time: unit.now() })
    const [release] = await findReleases(tx, { id })
    if (!release) throw new NotFoundError(`There is no release ${id}.`)
    if (release.state !== 'cancelled')
      throw new ConflictError(`Release ${id} is ${release.state} already, so it cannot be cancelled.`)
    return release
  })
}

/** Several schemas can share a database, and with it the table of releases. */
export const belongsTo = (schema: Schema, release: Release): boolean =>
  release.objects.some(({ table }) => schema.member(table)?.kind === 'table')

type InTransaction = <T>(user: string | null, work: (unit: UnitOfWork) => Promise<T>) => Promise<T>

const isRetryable = (error: unknown): boolean => error instanceof ClioError && error.retryable

/** A release that meets a lock or a failing database stays pending, and the others go on. A failure is thrown last. */
export async function publishReleases(due: readonly Release[], inTransaction: InTransaction): Promise<Release[]> {
  const finished: Release[] = []
  let behindLock = false
  let failure: DatabaseError | undefined
  for (const release of due) {
    try {
      const outcome = await inTransaction(release.userId, (unit) => publishRelease(unit, release, behindLock))
      if (outcome) finished.push(outcome)
    } catch (error) {
      if (isRetryable(error)) behindLock = true
      else if (error instanceof DatabaseError) failure ??= error
      else throw error
    }
  }
  if (failure) throw failure
  return finished
}

/** Publishes a release, or records why it was refused. Returns nothing if someone else has dealt with it. */
function publishRelease(unit: UnitOfWork, release: Release, behindLock: boolean): Promise<Release | undefined> {
  return unit.perform(async (tx) => {
    const { id, objects, deep } = release
    const time = unit.now()
    if (!(await moveRelease(tx, id, 'pending', { state: 'published', time }))) return undefined
    try {
      const roots = objects.map(({ table, code }) => ({ table: unit.surroundings.schema.member(table) as Table, code }))
      const unknown = objects.find((_, i) => roots[i].table?.kind !== 'table')
      if (unknown) throw new PublishError(`Cannot publish. The schema has no table ${unknown.table}.`)
      await unit.savepoint(() => runOperation(unit, publishingExisting(deep), roots, []))
    } catch (error) {
      // These say nothing about the release, which stays pending for the next run.
      if (error instanceof ConnectionError || error instanceof DatabaseError || isRetryable(error)) throw error
      // What it lacks may be in the earlier release that is still pending.
      if (behindLock) throw new ConflictError(`Release ${id} waits for an earlier one.`, { retryable: true })
      const reason = (error instanceof Error ? error.message : String(error)).replace(/[\0\p{Surrogate}]/gu, '\ufffd')
      await moveRelease(tx, id, 'published', { state: 'refused', time, reason })
    }
    return (await findReleases(tx, { id }))[0]
  })
}

function publishingExisting(deep: boolean): Operation {
  const operation = publishing(deep)
  return {
    ...operation,
    decide(graph, roots) {
      const gone = roots.find((root) => !root.working)
      if (gone) refuse(gone, `${gone} no longer exists. Schedule the others again.`)
      return operation.decide(graph, roots)
    },
  }
}
