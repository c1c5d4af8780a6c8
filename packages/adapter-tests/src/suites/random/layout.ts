/** The schema as plain data, so that the real tables and the in-memory model are built from one description. */

export interface Key {
  table: string
  column: string
  kind: 'owner' | 'reference'
  target: string
  required?: boolean
}

export interface Pivot {
  name: string
  tables: [string, string]
}

export const TABLES = ['shelf', 'box', 'item', 'maker']

export const KEYS: Key[] = [
  { table: 'shelf', column: 'parent', kind: 'owner', target: 'shelf' },
  { table: 'shelf', column: 'crate', kind: 'owner', target: 'box' },
  { table: 'shelf', column: 'featured', kind: 'reference', target: 'item' },
  { table: 'box', column: 'shelf', kind: 'owner', target: 'shelf', required: true },
  { table: 'box', column: 'brand', kind: 'reference', target: 'maker' },
  { table: 'item', column: 'box', kind: 'owner', target: 'box', required: true },
  { table: 'item', column: 'maker', kind: 'owner', target: 'maker' },
  { table: 'item', column: 'twin', kind: 'reference', target: 'item' },
]

export const PIVOTS: Pivot[] = [
  { name: 'display', tables: ['shelf', 'item'] },
  { name: 'supply', tables: ['box', 'maker'] },
  { name: 'pairing', tables: ['item', 'item'] },
]

/** The link columns of every pivot, by side. */
export const ENDS = ['near', 'far']

/** Unique among live rows. The second one holds a key, which compares by object. */
export const UNIQUE: Record<string, string[]> = { shelf: ['slug'], box: ['shelf', 'slug'] }

export type Relation = { name: string; table: string; target: string } & (
  | { kind: 'belongsTo'; key: Key }
  | { kind: 'hasMany'; key: Key }
  | { kind: 'manyToMany'; pivot: Pivot; side: number }
)

export const parentsName = (key: Key) => `${key.column}Of`
export const childrenName = (key: Key) => `${key.table}By_${key.column}`
export const linksName = (pivot: string, side: number) => `${pivot}From_${ENDS[side]}`

const RELATIONS: Relation[] = [
  ...KEYS.flatMap((key): Relation[] => [
    { kind: 'belongsTo', name: parentsName(key), table: key.table, target: key.target, key },
    { kind: 'hasMany', name: childrenName(key), table: key.target, target: key.table, key },
  ]),
  ...PIVOTS.flatMap((pivot) =>
    pivot.tables.map((table, side): Relation => {
      const target = pivot.tables[1 - side]
      return { kind: 'manyToMany', name: linksName(pivot.name, side), table, target, pivot, side }
    }),
  ),
]

export const keysOf = (table: string) => KEYS.filter((key) => key.table === table)
export const relationsOf = (table: string) => RELATIONS.filter((relation) => relation.table === table)
export const pivotNamed = (name: string) => PIVOTS.find((pivot) => pivot.name === name) as Pivot

/** An object is named as Clio's messages name it: `box 3`. */
export const tableOf = (object: string) => object.split(' ')[0]
export const codeOf = (object: string) => Number(object.split(' ')[1])
