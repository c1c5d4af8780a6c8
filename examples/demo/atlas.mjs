import { column, Model, Schema } from '@clio/core'
import { continents, countries, languages } from 'countries-list'

// The demo creates and drops these four tables, so their names keep clear of any that the database has.
export const atlas = new Schema()
const continentTable = atlas.table('atlas_demo_continent', { name: column.string(40).unique() })
const countryTable = atlas.table('atlas_demo_country', {
  iso: column.char(2).unique(),
  name: column.string(60),
  currencies: column.array(column.char(3)),
  continentId: column.owner(continentTable),
})
const languageTable = atlas.table('atlas_demo_language', { name: column.string(60) })
const spoken = atlas.pivot('atlas_demo_spoken', {
  countryId: column.link(countryTable),
  languageId: column.link(languageTable),
  position: column.integer(),
})

export class Continent extends Model(continentTable) {
  get countries() {
    return this.hasMany(Country, countryTable.c.continentId)
  }
}

export class Country extends Model(countryTable) {
  get languages() {
    return this.manyToMany(Language, spoken.c.countryId, { orderBy: spoken.c.position })
  }
}

export class Language extends Model(languageTable) {}

/** Adds all of `countries-list` as drafts, and publishes it in one operation. */
export async function load(session) {
  const continentsByKey = new Map(Object.entries(continents).map(([key, name]) => [key, new Continent({ name })]))
  const languagesByKey = new Map(Object.entries(languages).map(([key, { name }]) => [key, new Language({ name })]))
  const roots = session.add([...continentsByKey.values(), ...languagesByKey.values()])

  for (const [iso, data] of Object.entries(countries)) {
    const country = new Country({ iso, name: data.name, currencies: data.currency })
    continentsByKey.get(data.continent).countries.add(country)
    for (const [position, key] of data.languages.entries()) country.languages.add(languagesByKey.get(key), { position })
  }
  await session.publish(roots)
}
