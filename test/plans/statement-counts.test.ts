import { expect, test } from 'vitest'
import { openClio } from '../../bench/work/clio.mjs'
import { schema } from '../../bench/work/schema.mjs'
import { statementLog } from '../../packages/adapter-tests/src/suites/fixtures/support'
import { describeEngines } from '../formats/engines'
import { publishCourse } from './courses'

const CHANGE = { course: 1, lesson: 2, title: 'Changed' }

/** Each statement as its verb and first table. Those that start and end a transaction are left out. */
const outline = (statements) =>
  statements
    .filter((text) => !/^(BEGIN|START|SET|COMMIT)/.test(text))
    .map((text) => `${/^\w+/.exec(text)[0]} ${/(?:FROM|INTO|UPDATE|JOIN) ["`](\w+)/.exec(text)?.[1]}`)

const everyLevel = (verb) => ['course', 'lesson', 'exercise'].map((table) => `${verb} ${table}`)

describeEngines(({ engine, harness }) => {
  test.each([2, 30])("the benchmark's work sends just these statements, with %i lessons", async (size) => {
    const sandbox = await harness.sandbox()
    const log = statementLog()
    const clio = await openClio({ engine: { adapter: () => sandbox.adapter() } }, log)
    const sent = async (work) => outline(await log.during(work))
    try {
      await sandbox.connect(schema).createTables()
      await clio.db.transaction((session) => publishCourse(session, size, size))

      expect(await sent(() => clio.readOne(1))).toEqual(everyLevel('SELECT'))
      expect(await sent(() => clio.readPast(1, new Date()))).toHaveLength(3)

      // With no RETURNING, the ids of the new lessons have to be read.
      const inserts = everyLevel('INSERT').toSpliced(2, 0, ...(engine === 'mysql' ? ['SELECT lesson'] : []))
      expect(await sent(() => clio.edit.save(CHANGE))).toEqual([
        'SELECT course',
        ...everyLevel('SELECT'),
        ...inserts,
        ...everyLevel('UPDATE'),
        'SELECT lesson',
        'UPDATE lesson',
      ])
      expect(await sent(() => clio.edit.publish(CHANGE))).toEqual([
        'SELECT course',
        ...everyLevel('SELECT'),
        ...everyLevel('UPDATE'),
        ...everyLevel('UPDATE'),
      ])

      // The second SELECT locks the course and the lesson.
      const locking = ['SELECT lesson', 'SELECT course']
      expect(await sent(() => clio.update.save({ ...CHANGE, title: 'Again' }))).toEqual([
        ...locking,
        'INSERT lesson',
        'UPDATE lesson',
        'UPDATE lesson',
      ])
      expect(await sent(() => clio.update.publish(CHANGE))).toEqual([
        ...locking,
        'UPDATE lesson',
        'UPDATE exercise',
        'UPDATE lesson',
      ])
    } finally {
      await clio.close()
    }
  })
})
