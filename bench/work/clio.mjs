import { Clio } from '@clio/core'
import { BODY, EPOCH, times, USER } from './content.mjs'
import { Course, Lesson, schema, WHOLE_TREE } from './schema.mjs'

/** The work through Clio. Its clock moves a second with each transaction, as that of the hand-written SQL does. */
export async function openClio({ engine, url }, { poolSize, onQuery, wrap = (adapter) => adapter } = {}) {
  let now = EPOCH
  const adapter = wrap(await engine.adapter(url, poolSize))
  const db = new Clio({ schema, adapter, onQuery, clock: () => new Date(now), currentUser: () => USER })

  function write(work) {
    now += 1000
    return db.transaction(work)
  }
  const courseOf = (session, change) => session.query(Course).editable.byCode(change.course)
  const changedOf = (session, change) =>
    change.lesson ? session.query(Lesson).editable.byCode(change.lesson) : courseOf(session, change)
  const read = (narrow) => db.read((session) => narrow(session.query(Course)).trees(WHOLE_TREE))

  return {
    db,
    edit: {
      save: (change) =>
        write(async (session) => {
          const course = await (await courseOf(session, change)).edit()
          const draft = change.lesson ? await changedOf(session, change) : course
          draft.title = change.title
        }),
      publish: (change) => write(async (session) => (await courseOf(session, change)).publish()),
    },
    update: {
      save: (change) =>
        write(async (session) => {
          const draft = await (await changedOf(session, change)).update()
          draft.title = change.title
        }),
      publish: (change) => write(async (session) => (await changedOf(session, change)).publish()),
    },
    readOne: async (code) => (await read((courses) => courses.published.where({ code })))[0],
    readAll: () => read((courses) => courses.published),
    readPast: async (code, moment) => (await read((courses) => courses.asOf(moment).where({ code })))[0],
    createLessons: (course, count) =>
      write(async (session) => {
        const { id: courseId } = await courseOf(session, { course })
        session.add(times(count, (i) => new Lesson({ title: `Lesson ${i + 1}`, body: BODY, courseId })))
      }),
    close: () => db.close(),
  }
}
