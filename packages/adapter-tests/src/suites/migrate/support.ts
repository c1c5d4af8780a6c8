import { type Clio, type Columns, type MigrateOptions, Model, Schema, sql, type TableOptions } from '@clio/core'
import { expect } from 'vitest'
import type { Harness, Sandbox } from '../../harness'
import { intercepted } from '../fixtures/intercepted'

/** A schema of the one table `item`. */
export function itemsOf(columns: Columns, options?: TableOptions) {
  const schema = new Schema()
  class Item extends Model(schema.table('item', columns, options)) {}
  return { schema, Item }
}

type Items = ReturnType<typeof itemsOf>

export const publishItems = (db: Clio, { Item }: Items, ...rows: object[]) =>
  db.transaction((session) => session.publish(session.add(rows.map((row) => new Item({ ...row })))))

export const liveItems = (db: Clio, { Item }: Items) => db.read((session) => session.query(Item).published.all())

/** A database in which `item` has some live rows. */
export async function withItems(harness: Harness, items: Items, ...rows: object[]) {
  const old = await harness.open(items.schema)
  await publishItems(old, items, ...rows)
  return { old, sandbox: harness.sandboxOf(old) }
}

/** Runs statements as another tool would, and returns the rows of the last. */
export async function byHand(sandbox: Sandbox, ...statements: string[]) {
  const db = sandbox.connect(new Schema())
  try {
    return await db.transaction(async (session) => {
      let rows: Record<string, unknown>[] = []
      for (const statement of statements) rows = (await session.execute(sql.raw(statement))).rows
      return rows
    })
  } finally {
    await db.close()
  }
}

export async function expectNothingToDo(db: Clio): Promise<void> {
  expect(await db.planMigration()).toMatchObject({ steps: [], problems: [] })
  expect(await db.verify()).toEqual([])
}

export async function migrated(sandbox: Sandbox, schema: Schema, options?: MigrateOptions): Promise<Clio> {
  const db = sandbox.connect(schema)
  await db.migrate(options)
  await expectNothingToDo(db)
  return db
}

export const isWrite = (text: string): boolean => /^(ALTER|CREATE|DROP|INSERT|REPLACE|UPDATE|DELETE)\b/i.test(text)

/** The plan must name these, and `migrate()` must refuse for the same reason without sending one change. */
export async function expectRefusal(sandbox: Sandbox, schema: Schema, options: MigrateOptions, ...mentions: string[]) {
  const sent: string[] = []
  const db = sandbox.connect(schema, { onQuery: (event) => void sent.push(event.sql) })
  const { steps, problems } = await db.planMigration(options)
  for (const mention of mentions) expect(problems.join('\n')).toContain(mention)
  expect(steps).toEqual([])
  await expect(db.migrate(options)).rejects.toMatchObject({
    code: 'CLIO_SCHEMA',
    message: expect.stringContaining(problems[0]),
  })
  expect(sent.filter(isWrite)).toEqual([])
  await db.close()
}

interface Rehearsal {
  schema: Schema
  options?: MigrateOptions
  prepare(sandbox: Sandbox): Promise<unknown>
  check(db: Clio, sandbox: Sandbox): Promise<unknown>
}

/** Fails a run at its `cut`th statement that can change something. Returns false if it has fewer, and so ran through. */
async function runCutShort(sandbox: Sandbox, { schema, options }: Rehearsal, cut: number): Promise<boolean> {
  let seen = 0
  const doomed = intercepted(sandbox, schema, (text, _, send) => {
    const counts = isWrite(text) || /^(COMMIT|SELECT setval)/.test(text)
    return counts && ++seen === cut ? Promise.reject(new Error('Cut short')) : send()
  })
  const failure = await doomed.migrate(options).then(
    () => undefined,
    (error) => error,
  )
  await doomed.close()
  expect(failure?.cause?.message ?? failure).toBe(seen >= cut ? 'Cut short' : undefined)
  return seen >= cut
}

/** Cuts a run at each of its statements in turn, runs it again, and checks the outcome. */
export async function cutAtEveryStatement(harness: Harness, rehearsal: Rehearsal) {
  const { schema, options, prepare, check } = rehearsal
  let cut = 0
  for (let wasCut = true; wasCut; ) {
    const sandbox = await harness.sandbox()
    await prepare(sandbox)
    const planner = sandbox.connect(schema, { clock: () => new Date(0) })
    const plan = async () => JSON.stringify(await planner.planMigration(options))
    // A database that still has the whole plan ahead of it can take the next cut too.
    const whole = await plan()
    do wasCut = await runCutShort(sandbox, rehearsal, ++cut)
    while (wasCut && (await plan()) === whole)
    try {
      await check(await migrated(sandbox, schema, options), sandbox)
    } catch (error) {
      throw new Error(`A run that was cut at its change number ${cut} was not made good: ${error}`, { cause: error })
    }
    await sandbox.dispose()
  }
  expect(cut).toBeGreaterThan(3)
}
