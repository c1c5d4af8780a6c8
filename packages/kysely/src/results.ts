import type { Result } from '@clio/core/adapter'
import { aliased, descendants, identifier, type Node } from './nodes.js'
import type { Selected, Translated } from './queries.js'
import type { Values } from './values.js'

/** How to read one column of a query's rows. */
export interface Reader {
  readonly name: string
  /** The column of the statement that holds its value. */
  readonly from: string
  read(given: unknown): unknown
}

/**
 * Plans the reading of the outermost query. A column that the driver cannot read exactly, such as a 64-bit integer, is
 * selected once more in a form that it can. Changing the column itself would change how the rows sort.
 */
export function planReading(query: Translated, values: Values): { node: Node; readers: Reader[] } {
  const { columns, open } = query.shape
  const isGrouped = descendants(query.node).some(({ kind }) => kind === 'GroupByNode')
  const copies: ((list: readonly Selected[]) => Node)[] = []
  const readers: Reader[] = []
  for (const [i, { name, type }] of columns.entries()) {
    // Of several columns with one name, the last counts.
    if (name === undefined || !type || columns.findLastIndex((other) => other.name === name) !== i) continue
    // MySQL refuses a second spelling of a grouped expression, and gives decimals as text unless told otherwise.
    const isInexact = values.wrapped('select', type, query.node) && !(isGrouped && type.stored.kind === 'decimal')
    const isCopied = query.extended && (isInexact || query.list?.[i].mayBeShadowed)
    const from = isCopied ? `clio_${i}` : name
    readers.push({ name, from, read: values.reader(type) })
    if (!isCopied) continue
    copies.push((list) => {
      const known = open || list.length !== columns.length ? list.findLast((other) => other.name === name) : list[i]
      const expression = known?.expression ?? identifier(name)
      return aliased(values.wrapped('select', type, expression) ?? expression, from)
    })
  }
  const node = copies.length > 0 && query.extended?.((list) => copies.map((copy) => copy(list)))
  return { node: node || query.node, readers }
}

export function readRows({ columns, rows }: Result, readers: readonly Reader[]): Record<string, unknown>[] {
  const copies = new Set(readers.filter(({ name, from }) => name !== from).map(({ from }) => from))
  const fields = [...new Set(columns)]
    .filter((name) => !copies.has(name))
    .map((name) => {
      const reader = readers.find((candidate) => candidate.name === name)
      return { name, position: columns.lastIndexOf(reader?.from ?? name), read: reader?.read }
    })
  return rows.map((row) =>
    Object.fromEntries(
      fields.map(({ name, position, read }) => [
        name,
        read && row[position] !== null ? read(row[position]) : row[position],
      ]),
    ),
  )
}
