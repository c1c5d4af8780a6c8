import {
  ARCHIVED,
  DELETED,
  DELETED_EDITABLE,
  DELETED_STATUSES,
  DELETED_UPDATABLE,
  EDITABLE,
  NEW,
  PUBLISHED,
  PUBLISHED_STATUSES,
  PUBLISHED_UNDER_DELETE,
  PUBLISHED_UNDER_EDIT,
  PUBLISHED_UNDER_UPDATE,
  UPDATABLE,
} from '@clio/core'

const NUMBERS = {
  NEW,
  EDITABLE,
  UPDATABLE,
  DELETED,
  DELETED_EDITABLE,
  DELETED_UPDATABLE,
  PUBLISHED,
  PUBLISHED_UNDER_EDIT,
  PUBLISHED_UNDER_UPDATE,
  PUBLISHED_UNDER_DELETE,
}

export const statusName = (status: number): string =>
  Object.entries(NUMBERS).find(([, number]) => number === status)?.[0] ?? 'ARCHIVED'

/** Each kind has a colour, a shape and a word, so that none of them is needed alone. */
export const KINDS = ['live', 'draft', 'marked', 'archived'] as const

export function kindOf(status: number): (typeof KINDS)[number] {
  if (status >= ARCHIVED) return 'archived'
  if (PUBLISHED_STATUSES.includes(status)) return 'live'
  return DELETED_STATUSES.includes(status) ? 'marked' : 'draft'
}
