import { postgresAdapter } from '@payloadcms/db-postgres'
import { buildConfig, getPayload } from 'payload'

const content = () => [
  { name: 'title', type: 'text' },
  { name: 'body', type: 'textarea' },
]
const exercises = { name: 'exercises', type: 'array', fields: content() }
const lessons = { name: 'lessons', type: 'array', fields: [...content(), exercises] }

/** A course is one document with nested arrays, which is how Payload publishes a tree as a whole. */
export async function open(url, secret) {
  const payload = await getPayload({
    config: buildConfig({
      secret,
      telemetry: false,
      logger: { options: { level: 'error' } },
      typescript: { autoGenerate: false },
      admin: { importMap: { autoGenerate: false } },
      graphQL: { disable: true },
      db: postgresAdapter({ pool: { connectionString: url, options: '-c jit=off' }, push: true }),
      collections: [
        {
          slug: 'courses',
          lockDocuments: false,
          versions: { drafts: true, maxPerDoc: 0 },
          fields: [{ name: 'title', type: 'text' }, lessons],
        },
      ],
    }),
  })
  const common = { collection: 'courses', depth: 0 }
  const published = { _status: 'published' }
  const readers = { ...common, where: { _status: { equals: 'published' } }, pagination: false, sort: 'id' }
  /** What an editor's form would hold, so that a cycle need not read it first. */
  const forms = []

  return {
    async create(data) {
      forms.push(await payload.create({ ...common, data: { ...data, ...published } }))
    },
    async cycle({ course, position, title }) {
      const { id, lessons } = forms[course - 1]
      if (position !== undefined) lessons[position].title = title
      const write = { ...common, id, select: { title: true } }
      await payload.update({ ...write, draft: true, data: position === undefined ? { title } : { lessons } })
      await payload.update({ ...write, data: published })
    },
    readOne: (course) => payload.findByID({ ...common, id: forms[course - 1].id }),
    readAll: async () => (await payload.find(readers)).docs,
  }
}
