import type { ColumnSpec } from './definition.js'

const required = (kind: 'id' | 'integer' | 'timestamp'): ColumnSpec => ({ type: { kind }, role: 'value' })
const moment: ColumnSpec = { type: { kind: 'timestamp' }, role: 'value', nullable: true }

export const USER_ID_LENGTH = 64
const user: ColumnSpec = { type: { kind: 'string', length: USER_ID_LENGTH }, role: 'value', nullable: true }

/** Property, stored name and type of the columns that start every row, in the order of the positions below. */
export const WORKFLOW_COLUMNS: readonly (readonly [string, string, ColumnSpec])[] = [
  ['id', 'id', required('id')],
  ['code', 'code', required('id')],
  ['status', 'status', required('integer')],
  ['revision', 'revision', required('integer')],
  ['createdTimestamp', 'created_timestamp', required('timestamp')],
  ['createdUserId', 'created_userid', user],
  ['changedTimestamp', 'changed_timestamp', moment],
  ['changedUserId', 'changed_userid', user],
  ['publishedStartTimestamp', 'published_start_timestamp', moment],
  ['publishedUserId', 'published_userid', user],
  ['publishedEndTimestamp', 'published_end_timestamp', moment],
  ['archivedUserId', 'archived_userid', user],
]

export const DERIVED_COLUMNS: readonly (readonly [string, string, ColumnSpec])[] = [
  ['creationTimestamp', 'creation_timestamp', required('timestamp')],
  ['workflowTimestamp', 'workflow_timestamp', required('timestamp')],
]

export const ID = 0
export const CODE = 1
export const STATUS = 2
export const REVISION = 3
export const CREATED_AT = 4
export const CREATED_BY = 5
export const CHANGED_AT = 6
export const CHANGED_BY = 7
export const PUBLISHED_AT = 8
export const PUBLISHED_BY = 9
export const ARCHIVED_AT = 10
export const ARCHIVED_BY = 11

/** The stored values of a row, by column position. */
export type StoredRow = readonly unknown[]
