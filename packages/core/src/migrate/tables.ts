import type { SchemaChange } from '../adapter/schema-dialect.js'
import { findReleases, RELEASE_TABLE } from '../history/releases.js'
import type { Schema } from '../schema/schema.js'
import { sql } from '../sql/sql.js'
import type { Transaction } from '../store/transaction.js'
import { FORMAT, META_TABLE, readMeta } from './format.js'
import { layoutOf } from './layout.js'

async function apply(tx: Transaction, change: SchemaChange): Promise<void> {
  for (const statement of await tx.dialect.schema.statements(tx, change)) await tx.runText(statement, [])
}

export async function createTables(tx: Transaction, schema: Schema): Promise<void> {
  const own = [...schema.tables, ...schema.pivots].map((table) => layoutOf(table, tx.dialect.name))
  const existing = await tx.dialect.schema.tableNames(tx)
  const meta = await readMeta(tx, existing)
  const tables = [META_TABLE, RELEASE_TABLE, ...own].filter(({ name }) => !existing.includes(name))
  await apply(tx, { kind: 'createTables', tables })
  await apply(tx, { kind: 'createSequences', names: [RELEASE_TABLE.name, ...schema.sequenceNames] })
  for (const [name, value] of [['format', String(FORMAT)], ...own.map((table) => [`table:${table.name}`, '{}'])]) {
    if (!meta.has(name)) await tx.run(sql`INSERT INTO clio_meta (name, value) VALUES (${name}, ${value})`)
  }
}

export async function dropTables(tx: Transaction, schema: Schema): Promise<void> {
  const existing = await tx.dialect.schema.tableNames(tx)
  const meta = await readMeta(tx, existing)
  const own = [...schema.pivots, ...schema.tables.toReversed()].map((table) => table.name)
  const last = [...meta.keys()].every((key) => !key.startsWith('table:') || own.includes(key.slice('table:'.length)))
  const names = (last ? [...own, RELEASE_TABLE.name, META_TABLE.name] : own).filter((name) => existing.includes(name))
  await apply(tx, { kind: 'dropTables', names })
  await apply(tx, {
    kind: 'dropSequences',
    names: [...schema.sequenceNames, ...(last ? [RELEASE_TABLE.name] : [])],
    last,
  })
  if (last) return
  for (const name of own) await tx.run(sql`DELETE FROM clio_meta WHERE name = ${`table:${name}`}`)
  for (const { id, objects } of await findReleases(tx, {})) {
    if (objects.some(({ table }) => own.includes(table))) await tx.run(sql`DELETE FROM clio_release WHERE id = ${id}`)
  }
}
