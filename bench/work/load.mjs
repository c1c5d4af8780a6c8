import { withConnection } from '../engines/index.mjs'
import { openClio } from './clio.mjs'
import { BODY, EPOCH, times, USER } from './content.mjs'
import { insertRows } from './sql.mjs'

const STAMPS = [
  'status',
  'revision',
  'created_timestamp',
  'created_userid',
  'published_start_timestamp',
  'published_userid',
  'published_end_timestamp',
  'archived_userid',
]
const stampsOf = (alias) => STAMPS.map((name) => `${alias}.${name}`).join()

/** The time between two loaded versions. */
export const VERSION_LIFE = 60_000

const load = (database, work) =>
  withConnection(database, async (connection) => {
    await database.engine.skipKeyChecks(connection)
    await work(connection)
    await database.engine.analyze(connection)
  })

/** A new database of live courses with the codes 1, 2, 3 and so on. */
export async function createCourses(server, shape) {
  const database = await server.createDatabase()
  const clio = await openClio(database)
  await clio.db.createTables()
  await clio.close()

  const time = server.engine.time(EPOCH)
  const live = [6, 1, time, USER, time, USER, null, null]
  const positions = (count) => `(${times(count, (i) => `SELECT ${i + 1} AS n`).join(' UNION ALL ')}) AS p`
  await load(database, async (connection) => {
    const courses = times(shape.courses, (i) => [i + 1, 'Course', ...live])
    await insertRows(connection, 'course', ['code', 'title', ...STAMPS], courses)
    if (shape.lessons === 0) return
    const owners = await connection.run('SELECT id, code FROM course ORDER BY code')
    const lessons = owners.flatMap(({ id, code }) =>
      times(shape.lessons, (i) => [(code - 1) * shape.lessons + i + 1, `Lesson ${i + 1}`, BODY, id, ...live]),
    )
    await insertRows(connection, 'lesson', ['code', 'title', 'body', 'course_id', ...STAMPS], lessons)
    await connection.run(`INSERT INTO exercise (code, title, body, lesson_id, ${STAMPS})
      SELECT (l.code - 1) * ${shape.exercises} + p.n, CONCAT('Exercise ', p.n), l.body, l.id, ${stampsOf('l')}
      FROM lesson AS l CROSS JOIN ${positions(shape.exercises)} ORDER BY 1`)
  })
  return database
}

/** Gives course 1 the archived trees that so many cycles of `edit()` and `publish()` would have left. */
export function loadHistory(database, versions) {
  const timeOf = (version) => database.engine.time(EPOCH - (versions - version) * VERSION_LIFE)
  const courses = times(versions, (i) => {
    const [start, end] = [timeOf(i), timeOf(i + 1)]
    return [1, `Version ${i}`, 1000 + i, 1, start, USER, start, USER, end, USER]
  })
  return load(database, async (connection) => {
    await insertRows(connection, 'course', ['code', 'title', ...STAMPS], courses)
    const [course] = await connection.run('SELECT id FROM course WHERE code = 1 AND status = 6')
    await connection.run(`INSERT INTO lesson (code, title, body, course_id, ${STAMPS})
      SELECT l.code, l.title, l.body, past.id, ${stampsOf('past')} FROM course AS past CROSS JOIN lesson AS l
      WHERE past.status >= 1000 AND l.course_id = ${course.id} ORDER BY past.id, l.code`)
    // A table of its own spares the engine from holding the whole result before it inserts any.
    await connection.run(`CREATE TEMPORARY TABLE original AS
      SELECT l.code AS lesson_code, e.code, e.title, e.body FROM lesson AS l JOIN exercise AS e ON e.lesson_id = l.id
      WHERE l.course_id = ${course.id}`)
    await connection.run('CREATE INDEX original_lesson ON original (lesson_code)')
    await connection.run(`INSERT INTO exercise (code, title, body, lesson_id, ${STAMPS})
      SELECT e.code, e.title, e.body, past.id, ${stampsOf('past')} FROM lesson AS past CROSS JOIN original AS e
      WHERE past.status >= 1000 AND e.lesson_code = past.code ORDER BY past.id`)
  })
}
