// Usage: node demo.mjs [postgres://… | mysql://…]   With no URL it runs on SQLite, in memory.
import { ARCHIVED, Clio } from '@clio/core'
import { atlas, Continent, Country, Language, load } from './atlas.mjs'

const SHOWN = ['AU', 'NZ', 'UM']

async function adapterFor(url) {
  if (!url) return (await import('@clio/sqlite')).sqlite({ filename: ':memory:' })
  if (/^postgres(ql)?:/.test(url)) return (await import('@clio/postgres')).postgres({ url })
  if (/^mysql:/.test(url)) return (await import('@clio/mysql')).mysql({ url })
  console.error('Give a postgres:// or mysql:// URL, or none for SQLite.')
  process.exit(2)
}

/** A few lines on one continent, as one view shows it. */
async function describe(view, code) {
  const [continent] = await view.where({ code }).trees({ countries: { languages: true } })
  const countryLines = SHOWN.map((iso) => {
    const country = continent.countries.find((candidate) => candidate.iso === iso)
    return country ? [`  ${country.name}`, `    ${country.languages.map(({ name }) => name).join(', ')}`] : ['  -', '']
  })
  return [`${continent.name}: ${continent.countries.length} countries`, ...countryLines.flat()]
}

function printBeside(columns) {
  const [left, right] = Object.entries(columns).map(([title, lines]) => [title, '-'.repeat(title.length), ...lines])
  for (const [index, line] of left.entries()) console.log(`  ${line.padEnd(48)}${right[index]}`.trimEnd())
}

const printReadersAndEditors = (db, code) =>
  db.read(async (session) => {
    const continents = session.query(Continent)
    printBeside({
      'Readers see (published)': await describe(continents.published, code),
      'Editors see (actual)': await describe(continents.actual, code),
    })
  })

async function printDiff(session, code) {
  const diff = await (await session.query(Continent).actual.byCode(code)).diff()
  const printFields = (subject, fields) => {
    for (const [name, { from, to }] of Object.entries(fields)) console.log(`  ${subject} ${name}: ${from} -> ${to}`)
  }
  printFields('~ continent', diff.fields)
  for (const { fields } of diff.children.changed) printFields('~ country', fields)
  for (const { values } of diff.children.removed) console.log(`  - country ${values.name}`)
  for (const { codes } of diff.links.added) {
    const country = await session.query(Country).actual.byCode(codes.countryId)
    const language = await session.query(Language).actual.byCode(codes.languageId)
    console.log(`  + link ${country.name} to ${language.name}`)
  }
}

async function printVersions(session, iso) {
  const versions = await session.query(Country).where({ iso }).all()
  const time = (date) => date?.toISOString().slice(11, 23) ?? null
  console.table(
    versions.map((version) => ({
      id: version.id,
      code: version.code,
      status: `${version.status} ${version.status >= ARCHIVED ? 'archived' : 'live'}`,
      name: version.name,
      from: time(version.publishedStartTimestamp),
      until: time(version.publishedEndTimestamp),
      by: version.publishedUserId,
    })),
  )
}

/** Renames the continent and a country, links that to a new language, and deletes another. */
async function editOceania(session) {
  const live = await session.query(Continent).published.where({ name: 'Oceania' }).one()
  const draft = await live.edit()
  draft.name = 'Oceania and the Pacific'
  const newZealand = await draft.countries.where({ iso: 'NZ' }).one()
  newZealand.name = 'Aotearoa New Zealand'
  newZealand.languages.add(new Language({ name: 'NZ Sign Language' }), { position: 2 })
  await (await draft.countries.where({ iso: 'UM' }).one()).delete()
  return live
}

async function run(db) {
  const step = (title) => console.log(`\n${title}\n`)

  step('1. Load countries-list and publish it.')
  await db.transaction(load, { user: 'importer' })
  await db.read(async (session) => {
    const count = (model) => session.query(model).published.count()
    console.log(
      `  ${await count(Continent)} continents, ${await count(Country)} countries, ${await count(Language)} languages`,
    )
  })

  step('2. Edit a continent. Readers see nothing of it.')
  const { code, publishedStartTimestamp: firstPublished } = await db.transaction(editOceania, { user: 'editor' })
  await printReadersAndEditors(db, code)

  step('3. Compare the draft with what is live.')
  await db.read((session) => printDiff(session, code))

  step('4. Publish the continent and the new language together.')
  await db.transaction(
    async (session) => {
      const draft = await session.query(Continent).actual.byCode(code)
      await session.publish([draft, await session.query(Language).where({ name: 'NZ Sign Language' }).one()])
    },
    { user: 'editor' },
  )
  await printReadersAndEditors(db, code)

  step("5. New Zealand's rows.")
  await db.read((session) => printVersions(session, 'NZ'))

  step('6. Read the past.')
  await db.read(async (session) => {
    const continents = session.query(Continent)
    printBeside({
      [`As of ${firstPublished.toISOString()}`]: await describe(continents.asOf(firstPublished), code),
      Now: await describe(continents.published, code),
    })
  })

  step('7. Restore that moment. It comes back as a draft, to be checked and published.')
  await db.transaction((session) => session.restore(Continent, code, { asOf: firstPublished }), { user: 'editor' })
  await printReadersAndEditors(db, code)

  const problems = await db.verify()
  console.log(`\nverify() finds ${problems.length} problems.`)
  if (problems.length > 0) process.exitCode = 1
}

const url = process.argv.slice(2).find((argument) => argument !== '--')
const db = new Clio({ schema: atlas, adapter: await adapterFor(url) })
try {
  // A run that was cut short may have left its tables.
  await db.dropTables()
  await db.createTables()
  await run(db)
  await db.dropTables()
} finally {
  await db.close()
}
