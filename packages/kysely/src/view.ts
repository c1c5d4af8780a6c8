import { type Table, ValidationError } from '@clio/core'
import type { ViewChoice } from '@clio/core/extension'
import { type AliasableExpression, type OperationNode, sql } from 'kysely'
import { is } from './nodes.js'
import type { RowOf } from './types.js'

/** The views of a table. Give one an alias with `.as()`, and select from it or join it. */
export interface Views<Row> {
  /** What readers see: the live versions. */
  readonly published: AliasableExpression<Row>
  /** The working version of each object, pending deletions included. */
  readonly editable: AliasableExpression<Row>
  /** What readers would see if all drafts were published. */
  readonly actual: AliasableExpression<Row>
  /** The archived versions. */
  readonly archived: AliasableExpression<Row>
  /** What readers saw at a past moment. */
  asOf(moment: Date): AliasableExpression<Row>
}

/** Registered, so that the ESM and the CommonJS copy know each other's views. */
const VIEW = Symbol.for('clio.kysely.view')

interface ViewRequest {
  readonly table: Table
  readonly choice: ViewChoice
}

/**
 * The views of a table, as table expressions. They belong to no session, so they can be made once.
 *
 * @example
 * k.selectFrom(view(jars).published.as('j')).innerJoin(view(cookies).published.as('c'), 'c.jarId', 'j.id')
 */
export function view<T extends Table>(table: T): Views<RowOf<T>> {
  if (table?.kind !== 'table') {
    throw new ValidationError('view() takes a table. A pivot has no versions: join it to a view at each of its ends.')
  }
  // The request travels as a value, until the compiler, which knows the engine, puts SQL in its place.
  const expression = (choice: ViewChoice) => sql<RowOf<T>>`${{ [VIEW]: { table, choice } }}`
  return {
    published: expression('published'),
    editable: expression('editable'),
    actual: expression('actual'),
    archived: expression('archived'),
    asOf(moment) {
      if (Object.prototype.toString.call(moment) !== '[object Date]') throw new ValidationError('asOf() takes a Date.')
      return expression(new Date(moment))
    },
  }
}

export function viewRequestOf(node: OperationNode): ViewRequest | undefined {
  if (!is(node, 'RawNode') || node.parameters.length !== 1 || node.sqlFragments.join('') !== '') return undefined
  const [parameter] = node.parameters
  return is(parameter, 'ValueNode') ? (parameter.value as { [VIEW]?: ViewRequest } | null)?.[VIEW] : undefined
}
