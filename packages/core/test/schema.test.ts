import { Clio, column, Schema, SchemaError, type Table } from '@clio/core'
import { sqlite } from '@clio/sqlite'
import { describe, expect, test } from 'vitest'

const define = (columns: object, options?: object) => () =>
  new Schema().table('jar', columns as never, options as never)

function expectSchemaError(action: () => unknown, mention: string) {
  expect(action).toThrow(SchemaError)
  expect(action).toThrow(mention)
}

const open = (schema: Schema) => () => new Clio({ schema, adapter: sqlite({ filename: ':memory:' }) })

describe('a definition is refused where it is made', () => {
  test.each([
    ...['id', 'code', 'status', 'revision', 'createdUserId', 'publishedEndTimestamp', 'workflowTimestamp'],
    ...['publish', 'edit', 'update', 'delete', 'revert', 'markChanged', 'isPublished', 'versions', 'hasMany'],
    ...['constructor', 'toString', '__proto__', 'then'],
  ])('a column called %s', (property) => {
    expectSchemaError(define({ [property]: column.text() }), `jar.${property}`)
  })

  test('a stored name that is taken, in any case', () => {
    expectSchemaError(define({ state: column.text().named('STATUS') }), 'jar.state')
    expectSchemaError(define({ createdUserid: column.text() }), 'jar.createdUserid')
    expectSchemaError(define({ bakerId: column.text(), baker_id: column.text() }), 'jar.baker_id')
  })

  test('a name that some engine would cut or refuse', () => {
    for (const name of ['n'.repeat(64), 'é'.repeat(32), '', 'a\0', 'trailing ', '🍪', 'clio_mine']) {
      expect(() => new Schema().table(name, {}), name).toThrow(SchemaError)
      expect(() => new Schema().sequence(name), name).toThrow(SchemaError)
      expectSchemaError(define({ value: column.text().named(name) }), 'jar.value')
    }
    expectSchemaError(define({ ['aB'.repeat(25)]: column.text() }), '63 bytes')
  })

  test('two tables of one name', () => {
    const schema = new Schema()
    schema.table('jar', {})
    expectSchemaError(() => schema.table('JAR', {}), 'JAR')
  })

  test('impossible sizes, lists and defaults', () => {
    const attempts = [
      () => column.string(0),
      () => column.string(1.5),
      () => column.char(256),
      () => column.decimal(2, 3),
      () => column.decimal(66, 0),
      () => column.enum([]),
      () => column.enum(['a', 'a']),
      () => column.array(column.owner('self') as never),
      () => column.text().validate({} as never),
      () => column.text().map({} as never),
    ]
    for (const attempt of attempts) expect(attempt, String(attempt)).toThrow(SchemaError)
    expectSchemaError(define({ name: column.string(2).default('abc') }), 'jar.name')
    expectSchemaError(define({ name: column.text }), 'jar.name')
  })

  test('options that name no column, or are misspelt', () => {
    const columns = { name: column.text(), data: column.json() }
    expectSchemaError(define(columns, { unique: [['nmae']] }), 'jar.nmae')
    expectSchemaError(define(columns, { indexes: [['data']] }), 'jar.data')
    expectSchemaError(define(columns, { unique: ['name'] }), 'unique')
    expectSchemaError(define(columns, { uniqe: [['name']] }), 'uniqe')
  })

  test('keys that cannot work', () => {
    expectSchemaError(define({ parentId: column.owner('self') }), 'jar.parentId')
    expectSchemaError(define({ otherId: column.reference(new Schema().table('other', {})) }), 'jar.otherId')
    const schema = new Schema()
    const jars = schema.table('jar', {})
    const link = column.link(jars)
    expectSchemaError(() => schema.table('cookie', { jarId: link }), 'cookie.jarId')
    expectSchemaError(() => schema.pivot('one', { a: link }), 'two link columns')
    expectSchemaError(() => schema.pivot('three', { a: link, b: link, c: link }), 'two link columns')
    expectSchemaError(() => schema.pivot('owning', { a: link, b: link, c: column.owner(jars) }), 'owning.c')
  })
})

describe('a schema is checked whole when a Clio is made', () => {
  test('a cycle of keys needs a nullable column', () => {
    const schema = new Schema()
    const teams = schema.table('team', { captainId: column.reference((): Table => players) })
    const players = schema.table('player', { teamId: column.owner(teams) })
    expectSchemaError(open(schema), 'nullable')
  })

  test('a late target must be a table of the schema', () => {
    const schema = new Schema()
    schema.table('team', { captainId: column.reference(() => undefined as never) })
    expectSchemaError(open(schema), 'team.captainId')
  })
})

test('stored names are in snake case, unless they are given', () => {
  const { c } = new Schema().table('page', { seoURLSlug: column.text(), title: column.text().named('Heading') })
  expect([c.seoURLSlug.name, c.title.name, c.createdUserId.name]).toEqual(['seo_url_slug', 'Heading', 'created_userid'])
})
