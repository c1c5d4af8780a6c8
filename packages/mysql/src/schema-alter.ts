import { sql } from '@clio/core'
import type { ColumnChange, ForeignKeyLayout, IndexLayout, Runner, TableChange } from '@clio/core/adapter'
import { columnSql, exactCollation, foreignKeySql, indexSql, literal, type Settings, settingsOf } from './schema-sql.js'
import { quote } from './types.js'

/** One statement, so that it happens whole or not at all. */
export const alter = (table: string, clauses: readonly string[]): string[] =>
  clauses.length > 0 ? [`ALTER TABLE ${quote(table)} ${clauses.join(', ')}`] : []

async function sourceOf(runner: Runner, table: string): Promise<string[]> {
  return String((await runner.run(sql`SHOW CREATE TABLE ${sql.identifier(table)}`)).rows[0][1]).split('\n')
}

/** What follows a column's name in its definition. MODIFY forgets whatever is not said again. */
function definitionIn(source: readonly string[], column: string): string {
  const starts = [quote(column), `"${column.replaceAll('"', '""')}"`].map((name) => `  ${name} `)
  const start = starts.find((each) => source.some((line) => line.startsWith(each))) ?? ''
  return (source.find((line) => line.startsWith(start)) ?? '').slice(start.length).replace(/,$/, '')
}

function remarksIn(definition: string): string {
  const blanked = definition.replace(/'(?:[^'\\]|\\.)*'/g, (text) => '_'.repeat(text.length))
  const start = blanked.search(/ (COMMENT _|CHECK \()/)
  // Clio's JSON may be deeper than MariaDB's own check allows.
  return start < 0 ? '' : definition.slice(start).replace(/ CHECK \(json_valid\([^()]*\)\)$/, '')
}

export async function addForeignKeys(
  runner: Runner,
  table: string,
  keys: readonly ForeignKeyLayout[],
): Promise<string[]> {
  const clauses: string[] = []
  for (const { column } of keys.filter(({ actions }) => actions !== undefined)) {
    const definition = definitionIn(await sourceOf(runner, table), column)
    clauses.push(`MODIFY ${quote(column)} ${definition.replace(/^\w+(\(\d+\))?( unsigned)?( zerofill)?/, 'BIGINT')}`)
  }
  return [
    ...alter(table, clauses),
    ...alter(
      table,
      keys.map((key) => `ADD ${foreignKeySql(key)}`),
    ),
  ]
}

/** A column's value in Clio's form, still in its old type. MySQL would round a time that MariaDB cuts. */
function converted({ stored, column: { name, type }, foreign, offset }: ColumnChange): string | undefined {
  const value = quote(name)
  if (!foreign) return undefined
  if (type.kind === 'uuid') return `LOWER(${value})`
  if (type.kind !== 'timestamp' && type.kind !== 'time') return undefined
  const cut = /\([4-6]\)/.test(stored.declared) ? ` - INTERVAL MICROSECOND(${value}) % 1000 MICROSECOND` : ''
  return offset || cut ? `${value}${cut}${offset ? ` - INTERVAL (${offset(value)}) SECOND` : ''}` : undefined
}

/** Makes room in an adopted table, and then fills and converts its rows in one transaction with the witness. */
function takeOver(change: TableChange, settings: Settings, source: readonly string[]): string[] {
  const { stored, table, changeColumns, adoption } = change
  if (!adoption) return []
  const key = changeColumns.find(({ column }) => column.generated)?.stored.name ?? 'id'
  const dropped = change.dropIndexes.filter((index) => !index.primary)
  const kept = stored.foreignKeys.filter((each) => !change.dropForeignKeys.includes(each))
  const hasEngine = source.some((line) => line.toLowerCase().startsWith(`) engine=${settings.engine.toLowerCase()} `))
  const room = [
    ...(key === 'id' ? [] : [`RENAME COLUMN ${quote(key)} TO id`]),
    ...dropped.map(({ name }) => `DROP INDEX ${quote(name)}`),
    // A foreign key that stays may have relied on one of those.
    ...kept
      .filter(({ columns }) => dropped.some((index) => index.columns[0] === columns[0]))
      .map(({ columns }) => `ADD KEY (${columns.map(quote).join(', ')})`),
    ...adoption.fill
      .filter(({ name }) => name === key || !stored.columns.some((column) => column.name === name))
      .map((column) => `ADD ${columnSql({ ...column, nullable: true, default: undefined }, settings.collation)}`),
    ...(hasEngine ? [] : [`ENGINE = ${settings.engine}`]),
  ]
  const values = new Map(
    adoption.fill.map((column) => [column.name, column.default === undefined ? 'id' : literal(column)]),
  )
  for (const each of changeColumns) {
    const value = converted(each)
    if (value) values.set(each.column.name, value)
  }
  // A column with ON UPDATE keeps its value only if it is assigned.
  const stamped = stored.columns.filter(
    ({ name }) => !values.has(name) && / ON UPDATE /i.test(definitionIn(source, name)),
  )
  const assignments = [...values, ...stamped.map(({ name }) => [name, quote(name)])].map(
    ([name, value]) => `${quote(name)} = ${value}`,
  )
  const update = values.size > 0 ? [`UPDATE ${quote(table.name)} SET ${assignments.join(', ')}`] : []
  return [...alter(table.name, room), 'START TRANSACTION', ...update, ...adoption.witness, 'COMMIT']
}

/** Indexes of the user's that would be too long once their columns have changed, to be made again on prefixes. */
function overgrownIndexes(
  { stored, table, changeColumns, dropIndexes }: TableChange,
  settings: Settings,
): IndexLayout[] {
  const retyped = changeColumns.filter((each) => each.retyped).map(({ column }) => column.name)
  return stored.indexes.flatMap((index) => {
    const { name, unique } = index
    const isOwn = table.indexes.some((own) => [own.name, `${own.name}_find`].includes(name))
    const columns = index.columns.flatMap((each) => table.columns.filter((column) => column.name === each))
    if (isOwn || unique || dropIndexes.includes(index) || columns.length < index.columns.length) return []
    const layout = { name, columns, unique, rows: 'all' } as const
    return columns.some((column) => retyped.includes(column.name)) && /`\(\d+\)/.test(indexSql(layout, settings)[0])
      ? [layout]
      : []
  })
}

function indexClauses(change: TableChange, settings: Settings): string[] {
  const { stored, table, dropIndexes } = change
  const reshaped = change.growIndexes.filter(
    ([was, is]) => indexSql(was, settings).join() !== indexSql(is, settings).join(),
  )
  const created = [...reshaped.map(([, index]) => index), ...overgrownIndexes(change, settings), ...change.addIndexes]
  const isReplaced = ({ name }: { name: string }): boolean =>
    created.some((index) => [index.name, `${index.name}_find`, `clio_${index.name}`].includes(name))
  return [
    ...(dropIndexes.some((index) => index.primary) ? ['DROP PRIMARY KEY'] : []),
    ...(change.addPrimaryKey ? [`ADD PRIMARY KEY (${table.primaryKey.map(quote).join(', ')})`] : []),
    ...stored.indexes.filter(isReplaced).map(({ name }) => `DROP INDEX ${quote(name)}`),
    ...stored.columns
      .filter((column) => column.computed && isReplaced(column))
      .map(({ name }) => `DROP COLUMN ${quote(name)}`),
    ...created.flatMap((index) => indexSql(index, settings)).map((clause) => `ADD ${clause}`),
  ]
}

export async function alterTable(runner: Runner, change: TableChange): Promise<string[]> {
  const { stored, table, changeColumns, adoption } = change
  const settings = settingsOf(table, await exactCollation(runner))
  const source = changeColumns.length > 0 ? await sourceOf(runner, table.name) : []
  const modified = changeColumns.filter((each) => {
    const { stored: was, column } = each
    const hasDefault = column.default !== undefined || (adoption && was.defaulted && !was.generated)
    return each.retyped || hasDefault || was.nullable !== column.nullable || was.generated !== column.generated
  })
  const required = adoption?.fill.filter((column) => !column.nullable) ?? []
  const statements = [
    ...takeOver(change, settings, source),
    ...alter(table.name, [
      ...modified.map(
        ({ stored: was, column }) =>
          `MODIFY ${columnSql(column, settings.collation)}${remarksIn(definitionIn(source, was.name))}`,
      ),
      ...required.map((column) => `MODIFY ${columnSql({ ...column, default: undefined })}`),
      ...change.addColumns.map((column) => `ADD ${columnSql(column, settings.collation)}`),
      ...indexClauses(change, settings),
      ...(adoption ? [`DEFAULT CHARACTER SET ${settings.charset} COLLATE ${settings.collation}`] : []),
    ]),
  ]
  if (!adoption || !stored.columns.some(({ declared }) => declared.startsWith('timestamp'))) return statements
  // A TIMESTAMP becomes the DATETIME that it shows in the session's zone.
  return ["SET @clio_zone = @@time_zone, time_zone = '+00:00'", ...statements, 'SET time_zone = @clio_zone']
}
