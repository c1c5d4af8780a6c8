import type * as K from 'kysely'

// Nodes are read and made as plain objects, which have the same shape in every supported version of Kysely.
type Known =
  | K.AggregateFunctionNode
  | K.AliasNode
  | K.AndNode
  | K.BinaryOperationNode
  | K.CaseNode
  | K.ColumnNode
  | K.ColumnUpdateNode
  | K.DeleteQueryNode
  | K.FunctionNode
  | K.IdentifierNode
  | K.InsertQueryNode
  | K.JSONReferenceNode
  | K.ListNode
  | K.MergeQueryNode
  | K.OperatorNode
  | K.OrderByItemNode
  | K.ParensNode
  | K.PrimitiveValueListNode
  | K.RawNode
  | K.ReferenceNode
  | K.SelectQueryNode
  | K.TableNode
  | K.TupleNode
  | K.UnaryOperationNode
  | K.UpdateQueryNode
  | K.ValueListNode
  | K.ValueNode

export type Node = K.OperationNode
export type WriteNode = K.InsertQueryNode | K.UpdateQueryNode | K.DeleteQueryNode | K.MergeQueryNode

export function is<Kind extends Known['kind']>(
  node: Node | undefined,
  kind: Kind,
): node is Extract<Known, { kind: Kind }> {
  return node?.kind === kind
}

export const isWrite = (node: Node): node is WriteNode => /^(Insert|Update|Delete|Merge)QueryNode$/.test(node.kind)

const isNode = (value: unknown): value is Node => typeof value === 'object' && value !== null && 'kind' in value

/** A user's value may look like a node. */
const holdsValues = (node: Node): boolean => is(node, 'ValueNode') || is(node, 'PrimitiveValueListNode')

export function mapChildren<T extends Node>(node: T, change: (child: Node) => Node): T {
  if (holdsValues(node)) return node
  const visit = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(visit) : isNode(value) ? change(value) : value
  return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, visit(value)])) as unknown as T
}

/** The node and all that is below it. */
export function descendants(root: Node): Node[] {
  const found = [root]
  for (const node of found) {
    if (!holdsValues(node)) for (const child of Object.values(node).flat()) if (isNode(child)) found.push(child)
  }
  return found
}

export const withFields = <T extends Node>(node: T, fields: { [Key in keyof T]?: unknown }): T => ({
  ...node,
  ...fields,
})

export const identifier = (name: string): K.IdentifierNode => ({ kind: 'IdentifierNode', name })
export const value = (given: unknown): K.ValueNode => ({ kind: 'ValueNode', value: given })
export const aliased = (node: Node, name: string): K.AliasNode => ({ kind: 'AliasNode', node, alias: identifier(name) })

export const raw = (sqlFragments: readonly string[], ...parameters: Node[]): K.RawNode => ({
  kind: 'RawNode',
  sqlFragments,
  parameters,
})

export const nameOf = (table: K.TableNode): string => table.table.identifier.name

/** What a table, or a selected expression, is called in the rest of the query. */
export function labelOf(node: Node): string | undefined {
  if (is(node, 'AliasNode')) return is(node.alias, 'IdentifierNode') ? node.alias.name : undefined
  if (is(node, 'TableNode')) return nameOf(node)
  if (is(node, 'ReferenceNode')) return labelOf(node.column)
  return is(node, 'ColumnNode') ? node.column.name : undefined
}
