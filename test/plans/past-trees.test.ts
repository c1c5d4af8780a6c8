import { expect, test } from 'vitest'
import { Course, Lesson, schema } from '../../bench/work/schema.mjs'
import { intercepted } from '../../packages/adapter-tests/src/suites/fixtures/intercepted'
import { describeEngines } from '../formats/engines'
import { publishCourse } from './courses'
import { analyze, EXPLAIN } from './planner'

const READS_IT_ALL = {
  sqlite: (alias) => `SCAN ${alias}`,
  postgres: () => 'Seq Scan on exercise',
  mysql: (alias) => `,${alias},(ALL|index),`,
}
const [VERSIONS, LESSONS, EXERCISES] = [60, 5, 20]

describeEngines(({ engine, harness }) => {
  test("the key's index finds the children of a moment amid many versions", async () => {
    let now = 0
    const db = await harness.open(schema, { clock: () => new Date(now) })
    await db.transaction((session) => publishCourse(session, LESSONS, EXERCISES))
    for (now = 1000; now < VERSIONS * 1000; now += 1000) {
      await db.transaction(async (session) => (await (await session.query(Course).published.one()).edit()).publish())
    }
    if (engine !== 'sqlite') await analyze(db, engine, ['lesson', 'exercise'])

    const plans = []
    const watched = intercepted(harness.sandboxOf(db), schema, async (text, _, send) => {
      const alias = /exercise. AS (t\d) /.exec(text)?.[1]
      if (alias) plans.push([alias, (await send(`${EXPLAIN[engine]} ${text}`)).rows.join('\n')])
      return send()
    })
    const moment = new Date(30_500)
    await watched.read(async (session) => {
      const [{ lessons }] = await session
        .query(Course)
        .asOf(moment)
        .trees({ lessons: { exercises: true } })
      const lesson = await session.query(Lesson).published.byCode(1)
      const found = [...lessons.flatMap(({ exercises }) => exercises), ...(await lesson.exercises.asOf(moment).all())]
      expect(found.map(({ status }) => status)).toEqual(Array((LESSONS + 1) * EXERCISES).fill(1030))
      const withExercises = session
        .query(Lesson)
        .asOf(moment)
        .where(({ exercises }) => exercises.some({ body: '' }))
      expect(await withExercises.where({ code: 1 }).count()).toBe(1)
    })

    expect(plans).toHaveLength(3)
    for (const [alias, plan] of plans) expect(plan).not.toMatch(new RegExp(READS_IT_ALL[engine](alias)))
  })
})
