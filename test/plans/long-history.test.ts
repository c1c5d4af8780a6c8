import { column, Model, Schema, sql } from '@clio/core'
import { expect, test } from 'vitest'
import { intercepted } from '../../packages/adapter-tests/src/suites/fixtures/intercepted'
import { describeEngines } from '../formats/engines'
import { analyze, EXPLAIN } from './planner'

const schema = new Schema()
class Page extends Model(schema.table('page', { title: column.string(20) })) {}

const READS_IT_ALL = { sqlite: /SCAN t0/, postgres: /Seq Scan/, mysql: /,(ALL|index),/ }
const DOUBLINGS = 10

/** Gives each of a thousand pages 1,024 archived versions. */
async function loadHistory(session) {
  const pages = await session.publish(session.add(Array.from({ length: 1_000 }, () => new Page({ title: 'Old' }))))
  await session.publish(await session.delete(pages))
  await session.publish(await session.restore(pages))
  for (let i = 0; i < DOUBLINGS; i++) {
    await session.execute(sql`insert into page
      (code, status, revision, created_timestamp, published_start_timestamp, published_end_timestamp, title)
      select code, status + ${sql.raw(String(2 ** i))}, revision, created_timestamp, published_start_timestamp,
        published_end_timestamp, title from page where status >= 1000`)
  }
}

describeEngines(({ engine, harness }) => {
  test('an index finds the live and the recent versions among a million archived rows', async () => {
    const db = await harness.open(schema)
    await db.transaction(loadHistory)
    if (engine !== 'sqlite') await analyze(db, engine, ['page'])

    const plans: string[] = []
    const watched = intercepted(harness.sandboxOf(db), schema, async (text, _, send) => {
      if (/^SELECT .* AS t0 /s.test(text)) plans.push((await send(`${EXPLAIN[engine]} ${text}`)).rows.join('\n'))
      return send()
    })
    await watched.read(async (session) => {
      const pages = session.query(Page)
      const live = await pages.published.byCode(500)
      expect(live.isPublished()).toBe(true)
      expect(await pages.published.limit(20).all()).toHaveLength(20)
      expect(await pages.editable.where({ title: 'Old' }).count()).toBe(1_000)
      expect(await pages.asOf(live.publishedStartTimestamp).all()).toHaveLength(1_000)
      expect(await pages.asOf(live.publishedStartTimestamp).byCode(500)).toBe(live)
    })

    expect(plans).toHaveLength(5)
    for (const plan of plans) expect(plan).not.toMatch(READS_IT_ALL[engine])
    expect(await db.read((session) => session.query(Page).archived.count())).toBe(1_024_000)
  }, 600_000)
})
