import { ValidationError } from '@clio/core'
import type { SessionExtension } from '@clio/core/extension'
import type { CompiledQuery, DatabaseConnection, Driver, QueryResult } from 'kysely'
import { checkQuery } from './guard.js'
import { isWrite } from './nodes.js'
import { type Reader, readRows } from './results.js'
import type { Values } from './values.js'

/** What compiling found out. It stays with the query, which may be run in any later session. */
export interface PlannedQuery extends CompiledQuery {
  readonly readers?: readonly Reader[]
}

async function refuseTransaction(): Promise<never> {
  throw new ValidationError(
    "This Kysely instance runs in its session's transaction. For a savepoint, use session.transaction().",
  )
}

/** A driver whose one connection is the session. The session makes its queries take turns. */
export function sessionDriver(
  session: SessionExtension,
  values: Values,
  isProtected: (name: string) => boolean,
): Driver {
  const connection: DatabaseConnection = {
    async executeQuery<Row>({ query, sql, parameters, readers = [] }: PlannedQuery): Promise<QueryResult<Row>> {
      const options = checkQuery(query, isProtected)
      const encoded = parameters.map((parameter) => values.plain(parameter))
      const result = await session.run(sql, encoded, options)
      const counted = isWrite(query) || (query.kind === 'RawNode' && result.rows.length === 0)
      return {
        rows: readRows(result, readers) as Row[],
        ...(counted ? { numAffectedRows: BigInt(result.count) } : {}),
        ...(result.insertId ? { insertId: BigInt(result.insertId) } : {}),
      }
    },
    streamQuery() {
      throw new ValidationError(
        'A Kysely query in a session cannot stream. Page it, or use for await on session.query().',
      )
    },
  }
  const nothing = async (): Promise<void> => {}
  return {
    init: nothing,
    acquireConnection: async () => connection,
    releaseConnection: nothing,
    destroy: nothing,
    beginTransaction: refuseTransaction,
    commitTransaction: refuseTransaction,
    rollbackTransaction: refuseTransaction,
  }
}
