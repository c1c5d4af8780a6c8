import { column, Model, Schema } from '@clio/core'

export const schema = new Schema()

const articles = schema.table('article', {
  title: column.string(120).unique(),
  body: column.text(),
})

export class Article extends Model(articles) {
  /** Without the id, which will change, and without the editors' names. */
  forReaders() {
    return { code: this.code, title: this.title, body: this.body }
  }

  /** A form sends `id` and `revision` back, so that a stale save is noticed. */
  forEditors() {
    return { ...this.forReaders(), id: this.id, revision: this.revision, status: this.status }
  }
}
