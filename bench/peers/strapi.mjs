import { mkdirSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname } from 'node:path'

// Strapi's ES module build does not load under plain Node.js.
const { createStrapi } = createRequire(import.meta.url)('@strapi/strapi')

const content = { title: { type: 'string' }, body: { type: 'text' } }
const many = (component) => ({ type: 'component', repeatable: true, component })
const component = (name, attributes) => ({ collectionName: `${name}s`, info: { displayName: name }, attributes })

const projectFiles = (url, secret) => ({
  'config/database.json': {
    connection: { client: 'postgres', connection: { connectionString: url, options: '-c jit=off' } },
  },
  'config/server.json': { host: '127.0.0.1', app: { keys: [secret] }, logger: { updates: { enabled: false } } },
  'config/admin.json': {
    serveAdminPanel: false,
    auth: { secret },
    apiToken: { salt: secret },
    transfer: { token: { salt: secret } },
    secrets: { encryptionKey: secret },
    ai: { enabled: false },
  },
  'config/logger.json': { level: 'error' },
  'src/components/course/exercise.json': component('exercise', content),
  'src/components/course/lesson.json': component('lesson', { ...content, exercises: many('course.exercise') }),
  'src/api/course/content-types/course/schema.json': {
    kind: 'collectionType',
    collectionName: 'courses',
    info: { singularName: 'course', pluralName: 'courses', displayName: 'Course' },
    options: { draftAndPublish: true },
    attributes: { title: content.title, lessons: many('course.lesson') },
  },
})

/** A course is one document with nested components, which is how Strapi publishes a tree as a whole. */
export async function open(url, secret) {
  mkdirSync('public/uploads', { recursive: true })
  for (const [path, value] of Object.entries(projectFiles(url, secret))) {
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, JSON.stringify(value))
  }
  const strapi = await createStrapi().load()
  const courses = strapi.documents('api::course.course')
  const readers = { status: 'published', populate: { lessons: { populate: { exercises: true } } } }
  /** The ids that an editor's form would hold, so that a cycle need not read them first. */
  const forms = []

  return {
    async create(data) {
      const { documentId, lessons } = await courses.create({ data, populate: { lessons: true } })
      await courses.publish({ documentId })
      forms.push({ documentId, lessonIds: lessons.map(({ id }) => id) })
    },
    async cycle({ course, position, title }) {
      const { documentId, lessonIds } = forms[course - 1]
      // A component that is named by its id alone keeps its values and what is nested in it.
      const lessons = lessonIds.map((id, i) => (i === position ? { id, title } : { id }))
      await courses.update({ documentId, data: position === undefined ? { title } : { lessons } })
      await courses.publish({ documentId })
    },
    readOne: (course) => courses.findOne({ ...readers, documentId: forms[course - 1].documentId }),
    readAll: () => courses.findMany({ ...readers, sort: 'id' }),
  }
}
