import { Clio, column, Model, Schema, ValidationError } from '@clio/core'
import { sqlite } from '@clio/sqlite'
import { expect, onTestFinished, test } from 'vitest'
import { z } from 'zod'

const schema = new Schema()
const authors = schema.table('author', {
  email: column.text().validate(z.email()),
  name: column.text().validate(z.string().trim()).default(' as given '),
  scores: column.array(column.integer().validate(z.number().positive())).default([]),
})
class Author extends Model(authors) {}

test('Zod checks values and the items of arrays, and transforms nothing', async () => {
  const db = new Clio({ schema, adapter: sqlite({ filename: ':memory:' }) })
  onTestFinished(() => db.close())
  await db.createTables()
  const save = (author: Author) => db.transaction(async (session) => session.add(author))

  await expect(save(new Author({ email: 'nobody' }))).rejects.toMatchObject({
    message: expect.stringContaining('author.email'),
    cause: [expect.objectContaining({ format: 'email' })],
  })
  await expect(save(new Author({ email: 'a@example.com', scores: [1, -1] }))).rejects.toThrow(ValidationError)
  await save(new Author({ email: 'a@example.com', scores: [1] }))
  expect(await db.read((session) => session.query(Author).all())).toMatchObject([{ name: ' as given ', scores: [1] }])
})
