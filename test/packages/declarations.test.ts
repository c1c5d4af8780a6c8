import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import ts from 'typescript'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { entriesOf, findPackages } from '../../scripts/lib/packages.mjs'

const packages = findPackages()
const SLOW = { timeout: 600_000 }
const NODE16 = { module: ts.ModuleKind.Node16, moduleResolution: ts.ModuleResolutionKind.Node16 }
const BUNDLER = { module: ts.ModuleKind.ESNext, moduleResolution: ts.ModuleResolutionKind.Bundler }

let folder: string
beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), 'clio-consumer-'))
  mkdirSync(join(folder, 'node_modules/@clio'), { recursive: true })
  for (const { directory, manifest } of packages) {
    symlinkSync(directory, join(folder, 'node_modules', manifest.name), 'junction')
  }
  symlinkSync(
    join(packages.find(({ name }) => name === 'kysely').directory, 'node_modules/kysely'),
    join(folder, 'node_modules/kysely'),
    'junction',
  )
})
afterAll(() => rmSync(folder, { recursive: true, force: true }))

const isOurs = ({ fileName }: ts.SourceFile) => !fileName.includes('/node_modules/')

/** Checks a user's files and Clio's declarations, as `skipLibCheck: false` and `declaration: true` do. */
function compile(files: Record<string, string>, resolution: ts.CompilerOptions) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
  const program = ts.createProgram(
    Object.keys(files).map((name) => join(folder, name)),
    {
      ...resolution,
      strict: true,
      declaration: true,
      target: ts.ScriptTarget.ES2022,
      lib: ['lib.es2022.d.ts'],
      types: [],
    },
  )
  const sources = program.getSourceFiles().filter(isOurs)
  const found = sources.flatMap((file) => [
    ...program.getSemanticDiagnostics(file),
    ...program.getDeclarationDiagnostics(file),
  ])
  return { sources, errors: ts.formatDiagnostics(found, ts.createCompilerHost({})) }
}

function anyKeywords(file: ts.SourceFile): string[] {
  const found: string[] = []
  const visit = (node: ts.Node) => {
    if (node.kind === ts.SyntaxKind.AnyKeyword)
      found.push(`${file.fileName}: ${file.text.slice(node.pos - 40, node.end)}`)
    ts.forEachChild(node, visit)
  }
  visit(file)
  return found
}

/** A library that exports what it infers, so that each of those types must have a name that its users can reach. */
const LIBRARY = `
import { Clio, Model, Schema, type Session, and, column, sql } from '@clio/core'
import { kysely, view } from '@clio/kysely'
import { postgres } from '@clio/postgres'
export const shop = new Schema()
export const name = column.string(20).unique()
export const jars = shop.table('jar', { name, parentId: column.owner('self').nullable() }, { mysql: { engine: 'InnoDB' } })
export const tags = shop.table('tag', { size: column.enum(['s', 'l']), data: column.json<{ a: 1 }>() })
export const jarTags = shop.pivot('jar_tag', { jarId: column.link(jars), tagId: column.link(tags), rank: column.integer() })
export const numbers = shop.sequence('numbers')
export class Jar extends Model(jars) {
  get parent() { return this.belongsTo(Jar, jars.c.parentId) }
  get children() { return this.hasMany(Jar, jars.c.parentId) }
  get tags() { return this.manyToMany(Tag, jarTags.c.jarId) }
}
export class Tag extends Model(tags) {}
export const adapter = postgres({ url: '' })
export const db = new Clio({ schema: shop, adapter })
export const pieces = [sql, sql\`1\`, and(), jars.c, jars.c.name.desc(), view(jars), view(jars).published.as('j')] as const
export const begin = () => db.begin()
export const plan = () => [db.planMigration(), db.migrate(), db.verify(), db.publishDue(), db.prune({ keep: 1 })] as const
export const work = (session: Session, jar: Jar) => ({
  query: session.query(Jar).published,
  trees: session.query(Jar).published.trees({ tags: true, parent: { children: true } }),
  published: session.publish([jar]),
  reverted: session.revert([jar]),
  more: [jar.history(), jar.diff(), jar.toJSON(), jar.tags.links(), session.planPublish([jar]), session.sequence(jars)] as const,
  k: kysely(session, { jars, jarTags }),
})
`

function everyEntry(chosen) {
  const specifiers = chosen.flatMap((target) =>
    Object.keys(entriesOf(target)).map((entry) => `${target.manifest.name}/${entry}`.replace(/\/index$/, '')),
  )
  return specifiers.map((specifier, i) => `export * as entry${i} from '${specifier}'\n`).join('')
}

test.each([
  ['node16', NODE16],
  ['bundler', BUNDLER],
])('the declarations compile under %s resolution, and hold no any', SLOW, (name, resolution) => {
  const files = { 'library.mts': LIBRARY, 'entries.mts': everyEntry(packages) }
  if (name === 'node16') {
    files['library.cts'] = LIBRARY
    files['entries.cts'] = everyEntry(packages.filter((target) => target.hasCommonJs))
  }
  const { sources, errors } = compile(files, resolution)
  expect(errors).toBe('')
  expect(sources.flatMap(anyKeywords)).toEqual([])
  const built = packages.flatMap(({ directory }) => readdirSync(join(directory, 'dist')))
  const expected = built.filter((file) => file.endsWith('.d.ts') || (name === 'node16' && file.endsWith('.d.cts')))
  expect(sources.filter((file) => file.isDeclarationFile)).toHaveLength(expected.length)
})

function largeSchema(count: number): string {
  const tables = Array.from({ length: count }, (_, i) => {
    const [before, after] = [(i + count - 1) % count, (i + 1) % count]
    return `
export const table${i} = schema.table('table${i}', {
  name: column.string(40).unique(), body: column.text().nullable(), price: column.decimal(8, 2), big: column.bigint(),
  size: column.enum(['s', 'm', 'l']), at: column.timestamp(), flag: column.boolean().default(false),
  data: column.json<{ n${i}: number }>(), tags: column.array(column.text()),
  parentId: column.reference((): Table => table${before}).nullable(),
})
export class Model${i} extends Model(table${i}) {
  get parent() { return this.belongsTo(Model${before}, table${i}.c.parentId) }
  get children() { return this.hasMany(Model${after}, table${after}.c.parentId) }
}
export async function read${i}(session: Session): Promise<number> {
  const [tree] = await session.query(Model${i}).published
    .where((row) => row.children.some((child) => child.price.gt('1'))).orderBy((row) => row.at.desc())
    .trees({ parent: true, children: { children: true } })
  // @ts-expect-error The rows are typed, and not any.
  tree.children[0].children[0].data.n${i}
  return tree.children[0].data.n${after}
}`
  })
  const header =
    "import { Model, Schema, type Session, type Table, column } from '@clio/core'\nconst schema = new Schema()"
  return header + tables.join('\n')
}

test('a schema of 50 related tables type-checks', SLOW, () => {
  const start = process.cpuUsage()
  const { errors } = compile({ 'large.mts': largeSchema(50) }, NODE16)
  const { user, system } = process.cpuUsage(start)
  console.log(`50 tables took ${((user + system) / 1e6).toFixed(1)} s of processor time to check and declare`)
  expect(errors).toBe('')
})
