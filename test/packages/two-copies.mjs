// Run by two-copies.test.ts in a process of its own, where Node.js and not Vitest loads the built packages.
import { createRequire } from 'node:module'
import { inspect } from 'node:util'

const home = (name) => new URL(`../../packages/${name}/`, import.meta.url)
const loaders = {
  esm: (name) => import(new URL('dist/index.js', home(name))),
  cjs: (name) => createRequire(home(name))(`@clio/${name}`),
}
const [first, second] = process.argv.slice(2).map((format) => loaders[format])
const [own, other] = [await first('core'), await second('core')]
const [{ sqlite }, { kysely, instances }, { view }] = [
  await second('sqlite'),
  await second('kysely'),
  await first('kysely'),
]

const shop = new other.Schema()
const jars = shop.table('jar', { name: own.column.text().unique(), big: other.column.bigint().default(5n) })
const cookies = shop.table('cookie', { name: other.column.text(), jarId: own.column.owner(jars) })
class Jar extends other.Model(jars) {
  get cookies() {
    return this.hasMany(Cookie, cookies.c.jarId)
  }
}
class Cookie extends own.Model(cookies) {}

const adapter = sqlite({ filename: ':memory:' })
const db = new own.Clio({ schema: shop, adapter, clock: () => new Date('2024-05-06T07:08:09Z') })
await db.createTables()

async function classesOf(work) {
  try {
    await work()
  } catch (error) {
    return [own, other].map((copy) =>
      Object.keys(copy)
        .filter((name) => /Error$/.test(name) && error instanceof copy[name])
        .sort(),
    )
  }
}

const report = await db.transaction(async (session) => {
  const jar = session.add(new Jar({ name: 'Pantry' }))
  jar.cookies.add(new Cookie({ name: 'Oat' }))
  await jar.publish()
  const named = other.sql`${jars.c.name} = ${'Pantry'}`
  const live = session.query(Jar).published
  const rows = await kysely(session, { jars }).selectFrom(view(jars).published.as('j')).select('id').execute()
  return {
    separateCopies: own.Clio !== other.Clio,
    sameInstance: [await live.one(), ...(await instances(session, Jar, rows))].map((found) => found === jar),
    sameBase: jar instanceof own.Model(jars),
    tree: (await live.trees({ cookies: true }))[0].cookies[0].name,
    filtered: await live.where((j) => other.or(own.not(j.name.eq('Pantry')), other.and(j.big.eq(5n)))).count(),
    executed: (await session.execute(own.sql`SELECT count(*) AS n FROM ${jars} WHERE ${named}`)).rows,
    immutable: await classesOf(() => Object.assign(jar, { name: 'Other' })),
    missing: await classesOf(() => live.where({ name: 'None' }).one()),
    fromAdapter: await classesOf(() => sqlite({})),
    printed: inspect(jar, { breakLength: Infinity, compact: true }),
    nested: inspect({ a: { b: { c: jar } } }, { breakLength: Infinity, compact: true }),
    json: jar,
  }
})
await db.close()
console.log(JSON.stringify(report))
