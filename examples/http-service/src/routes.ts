import type { Session } from '@clio/core'
import { Article } from './articles.js'
import { HttpError } from './errors.js'

/** Clio checks each value as it is assigned, so a request that does not keep to this gets a 400. */
export interface Form {
  id: number
  revision: number
  title: string
  body: string
}

export interface Route {
  /** Serves anyone. The other routes need a user. */
  public?: boolean
  status?: number
  handle(session: Session, code: number, form: Form): Promise<unknown>
}

type View = 'published' | 'actual' | 'editable'

const list = (session: Session, view: View): Promise<Article[]> => session.query(Article)[view].all()

async function find(session: Session, view: View, code: number): Promise<Article> {
  const article = await session.query(Article)[view].byCode(code)
  if (!article) throw new HttpError(404, `There is no article ${code}.`)
  return article
}

/** Readers and previews differ only in the view. */
function readingRoutes(path: string, view: View): Record<string, Route> {
  return {
    [`GET ${path}`]: {
      public: view === 'published',
      handle: async (session) => (await list(session, view)).map((article) => article.forReaders()),
    },
    [`GET ${path}/:code`]: {
      public: view === 'published',
      handle: async (session, code) => (await find(session, view, code)).forReaders(),
    },
  }
}

/** Runs a workflow operation, and answers with the version that it returns. */
function operationRoute(operation: 'edit' | 'revert' | 'publish' | 'delete'): Route {
  return {
    async handle(session, code) {
      const article = await find(session, 'editable', code)
      return (await article[operation]())?.forEditors() ?? null
    },
  }
}

export const routes: Record<string, Route> = {
  ...readingRoutes('/articles', 'published'),
  ...readingRoutes('/preview/articles', 'actual'),

  'GET /edit/articles': {
    handle: async (session) => (await list(session, 'editable')).map((article) => article.forEditors()),
  },

  'POST /edit/articles': {
    status: 201,
    async handle(session, _, { title, body }) {
      const article = session.add(new Article({ title, body }))
      await session.flush()
      return article.forEditors()
    },
  },

  'PUT /edit/articles/:code/draft': {
    async handle(session, code, { id, revision, title, body }) {
      // Throws ConflictError if the draft has been saved, published or reverted since the form was filled.
      const draft = await session.get(Article, id, { revision })
      if (draft.code !== code) throw new HttpError(400, `That id is not a draft of article ${code}.`)
      draft.title = title
      draft.body = body
      draft.markChanged()
      await session.flush()
      return draft.forEditors()
    },
  },

  'POST /edit/articles/:code/draft': operationRoute('edit'),
  'DELETE /edit/articles/:code/draft': operationRoute('revert'),
  'POST /edit/articles/:code/publish': operationRoute('publish'),
  'DELETE /edit/articles/:code': operationRoute('delete'),

  'GET /edit/articles/:code/history': {
    async handle(session, code) {
      // With no view, deleted articles are found too.
      const article = await session.query(Article).where({ code }).first()
      if (!article) throw new HttpError(404, `There has been no article ${code}.`)
      return (await article.history()).map(({ type, timestamp, userId }) => ({ type, timestamp, userId }))
    },
  },
}
