import { entryOf, findCycles } from '../collections.js'
import type { Column } from '../schema/column.js'
import { isOwner } from '../schema/ownership.js'
import type { Schema } from '../schema/schema.js'
import { type Table, tableOf } from '../schema/table.js'
import { allOf, type Sql, sql } from '../sql/sql.js'
import { selectedId, selectRows } from '../store/select.js'
import type { Transaction } from '../store/transaction.js'
import { inView, isCurrentIn, isDraftIn, isLiveIn } from '../store/views.js'
import type { Problem } from './refusal.js'

/** A rule that the stored data breaks. */
export interface Violation extends Problem {
  /**
   * 1. Drafts and live versions pair up, and have no end.
   * 2. Live rows point at live rows, and archived rows at no draft.
   * 3. A draft points at the right current version of an object.
   * 4. The children of a marked owner are marked.
   * 5. Nothing owns itself.
   * 6. Unique values are unique among live rows.
   */
  readonly rule: 1 | 2 | 3 | 4 | 5 | 6
}

interface Check {
  readonly rule: Violation['rule']
  readonly complaint: string
  /** Selects the codes that break the rule. */
  readonly codes: Sql
}

function pairingCheck(table: Table): Check {
  const count = (condition: string): Sql => sql.raw(`SUM(CASE WHEN ${condition} THEN 1 ELSE 0 END)`)
  const pair = (draft: string, live: number): Sql =>
    sql`(COUNT(*) = 2 AND ${count(`t.status ${draft}`)} = 1 AND MAX(t.status) = ${sql.raw(String(live))})`
  return {
    rule: 1,
    complaint: 'has a draft and a live version that do not pair up',
    codes: sql`SELECT t.code FROM ${table} AS t WHERE ${isCurrentIn('t')} GROUP BY t.code
      HAVING NOT ((COUNT(*) = 1 AND MAX(t.status) IN (0, 6)) OR ${pair('= 1', 7)} OR ${pair('= 2', 8)} OR ${pair('BETWEEN 3 AND 5', 9)})`,
  }
}

/** Lists find the current rows by their missing end. */
function endCheck(table: Table): Check {
  return {
    rule: 1,
    complaint: 'has a live version or a draft with a published_end_timestamp',
    codes: sql`SELECT t.code FROM ${table} AS t WHERE ${isCurrentIn('t')} AND t.published_end_timestamp IS NOT NULL`,
  }
}

function keyChecks(key: Column): Check[] {
  // A missing target counts as status -1.
  const where = (condition: Sql): Sql => sql`SELECT t.code FROM ${key.table} AS t
    LEFT JOIN ${key.target} AS o ON o.id = ${key.of('t')} WHERE ${key.of('t')} IS NOT NULL AND ${condition}`
  const target = sql`COALESCE(o.status, -1)`
  const anchors = isOwner(key) ? sql`0, 1, 3, 4, 5, 6, 8` : sql`0, 6, 7, 8, 9`
  const checks: Check[] = [
    {
      rule: 2,
      complaint: `is live, but ${key.label} does not point at a live row`,
      codes: where(sql`${isLiveIn('t')} AND ${target} NOT BETWEEN 6 AND 9`),
    },
    {
      rule: 2,
      complaint: `has an archived version whose ${key.label} points at a draft, or at nothing`,
      codes: where(sql`t.status >= 1000 AND ${target} < 6`),
    },
    {
      rule: 3,
      complaint: `has a draft whose ${key.label} does not point at the right current version`,
      codes: where(sql`${isDraftIn('t')} AND ${target} NOT IN (${anchors})`),
    },
  ]
  if (!isOwner(key)) return checks
  const codes = where(sql`t.status IN (0, 1, 2, 6) AND ${target} IN (3, 4, 5, 9)`)
  return [...checks, { rule: 4, complaint: `is not pending deletion, but its owner in ${key.label} is`, codes }]
}

function uniqueCheck(table: Table, columns: readonly Column[]): Check {
  const values = columns.map((column) => column.of('t'))
  return {
    rule: 6,
    complaint: `shares ${columns.map((column) => column.label).join(' and ')} with another live row`,
    codes: sql`SELECT MAX(t.code) AS code FROM ${table} AS t
      WHERE ${isLiveIn('t')} AND ${allOf(values.map((value) => sql`${value} IS NOT NULL`))}
      GROUP BY ${sql.join(values)} HAVING COUNT(*) > 1`,
  }
}

async function cycles(
  tx: Transaction,
  schema: Pick<Schema, 'tables'>,
  view: 'published' | 'editable',
): Promise<Violation[]> {
  type Node = { table: Table; code: number; owners: Node[] }
  const nodes = new Map<string, Node>()
  const node = (table: Table, code: number): Node =>
    entryOf(nodes, `${table.rank} ${code}`, () => ({ table, code, owners: [] }))
  for (const key of schema.tables.flatMap((table) => table.keys.filter((column) => column.recursive))) {
    const edges = await selectRows<number[]>(
      tx,
      [selectedId(sql`t.code`), selectedId(sql`o.code`)],
      sql`FROM ${key.table} AS t JOIN ${key.target} AS o ON o.id = ${key.of('t')} WHERE ${inView(tx.dialect, 't', view)} ORDER BY t.code`,
    )
    for (const [child, owner] of edges) node(tableOf(key), child).owners.push(node(key.target, owner))
  }
  const among = view === 'published' ? 'live' : 'working'
  return findCycles(nodes.values(), ({ owners }) => owners).map(({ table, code }) => ({
    rule: 5,
    table: table.name,
    code,
    message: `${table.name} ${code} owns itself among the ${among} versions.`,
  }))
}

export async function verify(tx: Transaction, schema: Pick<Schema, 'tables'>): Promise<Violation[]> {
  const violations: Violation[] = []
  for (const table of schema.tables) {
    const uniques = table.uniques.map((columns) => uniqueCheck(table, columns))
    for (const { rule, complaint, codes } of [
      pairingCheck(table),
      endCheck(table),
      ...table.keys.flatMap(keyChecks),
      ...uniques,
    ]) {
      const rest = sql`FROM (${codes}) AS v GROUP BY v.code ORDER BY v.code`
      for (const [code] of await selectRows<number[]>(tx, [selectedId(sql`v.code`)], rest)) {
        violations.push({ rule, table: table.name, code, message: `${table.name} ${code} ${complaint}.` })
      }
    }
  }
  return [...violations, ...(await cycles(tx, schema, 'published')), ...(await cycles(tx, schema, 'editable'))]
}
