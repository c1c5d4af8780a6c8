import { column, Model, Schema, sql } from '@clio/core'

export const site = new Schema()
const authors = site.table('author', { name: column.string(40).default('') })
const tags = site.table('tag', { name: column.string(40).default('') })
const pages = site.table('page', { slug: column.string(40).unique() })
const folders = site.table('folder', {
  name: column.string(40).default(''),
  parentId: column.owner('self').nullable(),
})
const articles = site.table('article', {
  name: column.string(40).default(''),
  folderId: column.owner(folders).nullable(),
  authorId: column.reference(authors).nullable(),
})
const notes = site.table('note', { name: column.string(40).default(''), articleId: column.owner(articles) })
const articleTags = site.pivot('article_tag', { articleId: column.link(articles), tagId: column.link(tags) })
const synonyms = site.pivot('synonym', { fromId: column.link(tags), toId: column.link(tags) })

export class Author extends Model(authors) {}
export class Page extends Model(pages) {}
export class Tag extends Model(tags) {
  get articles() {
    return this.manyToMany(Article, articleTags.c.tagId)
  }
  get synonyms() {
    return this.manyToMany(Tag, synonyms.c.fromId)
  }
}
export class Folder extends Model(folders) {
  get parent() {
    return this.belongsTo(Folder, folders.c.parentId)
  }
  get articles() {
    return this.hasMany(Article, articles.c.folderId)
  }
}
export class Article extends Model(articles) {
  get folder() {
    return this.belongsTo(Folder, articles.c.folderId)
  }
  get author() {
    return this.belongsTo(Author, articles.c.authorId)
  }
  get notes() {
    return this.hasMany(Note, notes.c.articleId)
  }
  get tags() {
    return this.manyToMany(Tag, articleTags.c.articleId)
  }
}
export class Note extends Model(notes) {}

/** An object's draft, else its live version. */
export const working = (session, model, code = 1) => session.query(model).editable.where({ code }).one()
export const live = (session, model, code = 1) => session.query(model).published.where({ code }).one()

/** Adds the objects and publishes them together. */
export const publishNew = (session, ...objects) => session.publish(session.add(objects))

/** Makes a draft with `edit` or `update`, and gives it a new name. */
export async function rename(session, model, code, name, how = 'edit') {
  const draft = await (await working(session, model, code))[how]()
  draft.name = name
  await session.flush()
  return draft
}

/** A database with live articles 1 and 2, which have a note each and share author 1 and tag 1. */
export async function openSite(harness, options = {}, codes = [1, 2]) {
  const db = await harness.open(site, options)
  await db.transaction(async (session) => {
    const [author, tag] = await publishNew(session, new Author({ code: 1 }), new Tag({ code: 1 }))
    for (const code of codes) {
      const article = new Article({ code, name: 'first', authorId: author.id })
      article.notes.add(new Note({ code, name: 'first' }))
      article.tags.add(tag)
      await publishNew(session, article)
    }
  })
  return db
}

export const namesOf = (db, model, view = 'editable') =>
  db.read(async (session) => (await session.query(model)[view].all()).map((version) => version.name))

/** Each table's keys and what they point at, holders before their targets. */
const KEYS = {
  synonym: { from_id: 'tag', to_id: 'tag' },
  article_tag: { article_id: 'article', tag_id: 'tag' },
  note: { article_id: 'article' },
  article: { folder_id: 'folder', author_id: 'author' },
  folder: { parent_id: 'folder' },
  page: {},
  tag: {},
  author: {},
}
const STATUS_NAMES = [
  'new',
  'editable',
  'updatable',
  'deleted',
  'deleted-editable',
  'deleted-updatable',
  'live',
  'live',
  'live',
  'live',
]
const versionOf = (row) => `${row.code}:${STATUS_NAMES[row.status] ?? `archived${row.status - 1000}`}`

/**
 * Every row without its id and times, so that two runs can be compared.
 * A note reads `7:new "text" >1:live`: its code and status, its name, and the version that each key holds.
 */
export function contentsOf(db) {
  return db.read(async (session) => {
    const rows = {}
    for (const table of Object.keys(KEYS)) {
      rows[table] = (await session.execute(sql`select * from ${sql.identifier(table)}`)).rows
    }
    const describe = (row, keys) => [
      ...('code' in row ? [versionOf(row)] : []),
      ...(row.name || row.slug ? [`"${row.name ?? row.slug}"`] : []),
      ...Object.entries(keys)
        .filter(([key]) => row[key] !== null)
        .map(([key, target]) => `>${versionOf(rows[target].find(({ id }) => String(id) === String(row[key])))}`),
    ]
    return Object.fromEntries(
      Object.entries(KEYS).map(([table, keys]) => [
        table,
        rows[table].map((row) => describe(row, keys).join(' ')).sort(),
      ]),
    )
  })
}

/** Empties the tables, which is much quicker than making a database. */
export function clear(db) {
  return db.transaction(async (session) => {
    for (const table of Object.keys(KEYS)) {
      if (table === 'folder') await session.execute(sql`update folder set parent_id = null`)
      await session.execute(sql`delete from ${sql.identifier(table)}`)
    }
  })
}
