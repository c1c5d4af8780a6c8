import * as clio from '@clio/core'
import { expect, test } from 'vitest'

const exported = { ...clio }

test('the statuses have their stored numbers', () => {
  expect(clio).toMatchObject({
    NEW: 0,
    EDITABLE: 1,
    UPDATABLE: 2,
    DELETED: 3,
    DELETED_EDITABLE: 4,
    DELETED_UPDATABLE: 5,
    PUBLISHED: 6,
    PUBLISHED_UNDER_EDIT: 7,
    PUBLISHED_UNDER_UPDATE: 8,
    PUBLISHED_UNDER_DELETE: 9,
    ARCHIVED: 1000,
    NEW_VERSION_STATUSES: [0, 1, 2, 3, 4, 5],
    EDITABLE_STATUSES: [0, 1, 2, 3, 4, 5, 6],
    ACTUAL_STATUSES: [0, 1, 2, 6],
    PUBLISHED_STATUSES: [6, 7, 8, 9],
    DELETED_STATUSES: [3, 4, 5],
  })
})

test.each([
  ['PublishError', 'CLIO_PUBLISH'],
  ['EditError', 'CLIO_EDIT'],
  ['UpdateError', 'CLIO_UPDATE'],
  ['DeleteError', 'CLIO_DELETE'],
  ['RevertError', 'CLIO_REVERT'],
  ['ImmutableVersionError', 'CLIO_IMMUTABLE_VERSION'],
  ['ValidationError', 'CLIO_VALIDATION'],
  ['SchemaError', 'CLIO_SCHEMA'],
  ['NotFoundError', 'CLIO_NOT_FOUND'],
  ['UniqueViolationError', 'CLIO_UNIQUE_VIOLATION'],
  ['ConflictError', 'CLIO_CONFLICT'],
  ['ConnectionError', 'CLIO_CONNECTION'],
  ['LimitError', 'CLIO_LIMIT'],
  ['DatabaseError', 'CLIO_DATABASE'],
] as const)('%s is a ClioError with the code %s', (name, code) => {
  const cause = new Error('from the driver')
  const error = new exported[name]('Something is wrong.', { cause })
  expect(error).toBeInstanceOf(clio.ClioError)
  expect(error).toMatchObject({ name, code, cause, retryable: false })
  expect(error instanceof clio.PublishError).toBe(name === 'PublishError')
})
