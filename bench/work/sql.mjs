import { BODY, EPOCH, times, USER } from './content.mjs'

const ROWS_PER_INSERT = 1000
const LIVE = 't.status BETWEEN 6 AND 9'
const CONTENT = { course: ['title'], lesson: ['title', 'body'], exercise: ['title', 'body'] }
const STAMPS = {
  status: 'status',
  revision: 'revision',
  createdTimestamp: 'created_timestamp',
  createdUserId: 'created_userid',
  changedTimestamp: 'changed_timestamp',
  changedUserId: 'changed_userid',
  publishedStartTimestamp: 'published_start_timestamp',
  publishedUserId: 'published_userid',
  publishedEndTimestamp: 'published_end_timestamp',
  archivedUserId: 'archived_userid',
}
const EACH_STAMP = Object.entries(STAMPS).map(([property, name]) => `${name} AS "${property}"`)

const idsOf = (rows) => rows.map((row) => row.id)
const byCode = (a, b) => a.code - b.code

export async function insertRows({ run }, table, columns, rows) {
  const tuple = `(${columns.map(() => '?')})`
  for (let start = 0; start < rows.length; start += ROWS_PER_INSERT) {
    const batch = rows.slice(start, start + ROWS_PER_INSERT)
    await run(`INSERT INTO ${table} (${columns}) VALUES ${batch.map(() => tuple)}`, batch.flat())
  }
}

/** Copies the rows `t` as drafts. The parameters are the time, the user, and those in `values`. */
const copy = (table, status, revision, values) =>
  `INSERT INTO ${table} (code, status, revision, created_timestamp, created_userid, changed_timestamp, changed_userid,
     ${Object.keys(values)})
   SELECT t.code, ${status}, ${revision}, ?, ?, t.changed_timestamp, t.changed_userid, ${Object.values(values)}`

const contentFrom = (table) => Object.fromEntries(CONTENT[table].map((name) => [name, `t.${name}`]))

const toDate = (time) => (time === null ? null : new Date(time))

/** Makes objects of rows whose stamps came as one JSON array, which is parsed only where it changes. */
function unbundle(rows, own) {
  let text
  let values
  return rows.map((row) => {
    if (row.stamps !== text) {
      text = row.stamps
      values = JSON.parse(text)
      for (const i of [2, 4, 6, 8]) values[i] &&= Date.parse(values[i])
    }
    const object = {
      id: row.id,
      code: row.code,
      status: values[0],
      revision: values[1],
      createdTimestamp: toDate(values[2]),
      createdUserId: values[3],
      changedTimestamp: toDate(values[4]),
      changedUserId: values[5],
      publishedStartTimestamp: toDate(values[6]),
      publishedUserId: values[7],
      publishedEndTimestamp: toDate(values[8]),
      archivedUserId: values[9],
    }
    for (const name of own) object[name] = row[name]
    return object
  })
}

/** The work in hand-written SQL. It stores what Clio stores, but takes no locks and checks no rules. */
export async function openSql({ engine, url }) {
  const connection = await engine.connect(url)
  const { run, insert } = connection
  const { among, list } = engine
  let now = EPOCH
  let queue = Promise.resolve()

  /** Callers that share the connection take turns. */
  function transaction(readOnly, work) {
    const result = queue.then(async () => {
      await connection.begin(readOnly)
      try {
        if (!readOnly) now += 1000
        const value = await work([engine.time(now), USER])
        await run('COMMIT')
        return value
      } catch (error) {
        await run('ROLLBACK')
        throw error
      }
    })
    queue = result.catch(() => {})
    return result
  }
  const write = (work) => transaction(false, work)

  /** The draft, if there is one, and then the live version. */
  const currentIds = async (table, code) =>
    idsOf(await run(`SELECT id FROM ${table} WHERE code = ? AND status < 1000 ORDER BY status`, [code]))
  const archive = (table, where, stamp, value) => run(...engine.archive(table, where, ...stamp, [value]))
  const goLive = (table, where, stamp, value) =>
    run(`UPDATE ${table} SET status = 6, published_start_timestamp = ?, published_userid = ? WHERE ${where}`, [
      ...stamp,
      value,
    ])

  async function copyLessons(stamp, live, draft) {
    const inCourse = `t.course_id = ? AND ${LIVE}`
    const lessons = idsOf(await run(`SELECT id FROM lesson AS t WHERE ${inCourse}`, [live]))
    if (lessons.length === 0) return
    await run(
      `${copy('lesson', 1, 1, { ...contentFrom('lesson'), course_id: '?' })} FROM lesson AS t WHERE ${inCourse}`,
      [...stamp, draft, live],
    )
    await run(
      `${copy('exercise', 1, 1, { ...contentFrom('exercise'), lesson_id: 'draft.id' })}
       FROM lesson AS draft JOIN lesson AS live ON live.code = draft.code AND live.status = 6
       JOIN exercise AS t ON t.lesson_id = live.id AND ${LIVE} WHERE draft.course_id = ?`,
      [...stamp, draft],
    )
    await run(`UPDATE exercise AS t SET status = 7 WHERE t.lesson_id ${among} AND ${LIVE}`, [list(lessons)])
    await run(`UPDATE lesson AS t SET status = 7 WHERE ${inCourse}`, [live])
  }

  async function publishLessons(stamp, live, draft) {
    const lessons = await run('SELECT id, status FROM lesson WHERE course_id IN (?, ?) AND status < 1000', [
      live,
      draft,
    ])
    if (lessons.length === 0) return
    const withStatus = (status) => list(idsOf(lessons.filter((lesson) => lesson.status === status)))
    await archive('exercise', `t.lesson_id ${among} AND ${LIVE}`, stamp, withStatus(7))
    await archive('lesson', `t.course_id = ? AND ${LIVE}`, stamp, live)
    await goLive('exercise', `lesson_id ${among}`, stamp, withStatus(1))
    await goLive('lesson', 'course_id = ?', stamp, draft)
  }

  const changedOf = ({ course, lesson }) => (lesson ? ['lesson', lesson] : ['course', course])

  async function selectLive(table, where, values, owner) {
    const stamps = engine.bundle ? `${engine.bundle(Object.values(STAMPS))} AS stamps` : EACH_STAMP
    const key = owner ? `, ${owner}_id AS "${owner}Id"` : ''
    const text = `SELECT id, code, ${stamps}, ${CONTENT[table]}${key} FROM ${table} AS t WHERE ${where} AND ${LIVE}`
    const rows = await run(text, values)
    return engine.bundle ? unbundle(rows, owner ? [...CONTENT[table], `${owner}Id`] : CONTENT[table]) : rows
  }

  async function attach(parents, name, table, owner) {
    if (parents.length === 0) return []
    const key = `${owner}Id`
    const rows = await selectLive(table, `${owner}_id ${among}`, [list(idsOf(parents))], owner)
    const lists = new Map(parents.map((parent) => [parent.id, []]))
    for (const row of rows) lists.get(row[key]).push(row)
    for (const parent of parents) parent[name] = lists.get(parent.id).sort(byCode)
    return rows
  }

  const readTrees = (where, values) =>
    transaction(true, async () => {
      const courses = await selectLive('course', where, values)
      await attach(await attach(courses, 'lessons', 'lesson', 'course'), 'exercises', 'exercise', 'lesson')
      return courses.sort(byCode)
    })

  return {
    edit: {
      save: (change) =>
        write(async (stamp) => {
          const [live] = await currentIds('course', change.course)
          const text = `${copy('course', 1, 1, contentFrom('course'))} FROM course AS t WHERE t.id = ?`
          const draft = await insert(text, [...stamp, live])
          await copyLessons(stamp, live, draft)
          await run('UPDATE course SET status = 7 WHERE id = ?', [live])
          const [table, code] = changedOf(change)
          await run(`UPDATE ${table} SET title = ?, revision = revision + 1 WHERE code = ? AND status = 1`, [
            change.title,
            code,
          ])
        }),
      publish: (change) =>
        write(async (stamp) => {
          const [draft, live] = await currentIds('course', change.course)
          await publishLessons(stamp, live, draft)
          await archive('course', 't.id = ?', stamp, live)
          await goLive('course', 'id = ?', stamp, draft)
        }),
    },
    update: {
      save: (change) =>
        write(async (stamp) => {
          const [table, code] = changedOf(change)
          const values = { ...contentFrom(table), title: '?', ...(change.lesson && { course_id: 't.course_id' }) }
          const text = `${copy(table, 2, 2, values)} FROM ${table} AS t WHERE t.code = ? AND t.status = 6`
          await run(text, [...stamp, change.title, code])
          await run(`UPDATE ${table} SET status = 8 WHERE code = ? AND status = 6`, [code])
        }),
      publish: (change) =>
        write(async (stamp) => {
          const [table, code] = changedOf(change)
          const [draft, live] = await currentIds(table, code)
          await archive(table, 't.id = ?', stamp, live)
          await goLive(table, 'id = ?', stamp, draft)
          const owned = change.lesson ? 'exercise' : 'lesson'
          await run(`UPDATE ${owned} SET ${table}_id = ? WHERE ${table}_id = ?`, [draft, live])
        }),
    },
    readOne: async (code) => (await readTrees('code = ?', [code]))[0],
    readAll: () => readTrees('1 = 1', []),
    createLessons: (course, count) =>
      write(async (stamp) => {
        const [owner] = await currentIds('course', course)
        const codes = await engine.takeCodes(connection, 'lesson', count)
        await insertRows(
          connection,
          'lesson',
          ['code', 'status', 'revision', 'created_timestamp', 'created_userid', 'title', 'body', 'course_id'],
          times(count, (i) => [codes[i], 0, 1, ...stamp, `Lesson ${i + 1}`, BODY, owner]),
        )
      }),
    close: connection.close,
  }
}
