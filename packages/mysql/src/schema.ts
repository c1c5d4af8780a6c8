import { ConflictError, sql } from '@clio/core'
import type { SchemaDialect } from '@clio/core/adapter'
import { addForeignKeys, alter, alterTable } from './schema-alter.js'
import { describe } from './schema-catalog.js'
import { createTable, exactCollation, stringLiteral } from './schema-sql.js'
import { quote } from './types.js'

/** Lets tables that point at each other be made or dropped one by one. A failure discards the connection. */
const inAnyOrder = (statements: string[]): string[] =>
  statements.length > 0 ? ['SET foreign_key_checks = 0', ...statements, 'SET foreign_key_checks = 1'] : []

const LOCK_NAME = "CONCAT('clio_', MD5(DATABASE()))"

export const schemaDialect: SchemaDialect = {
  async tableNames(runner) {
    const { rows } = await runner.run(
      sql`SELECT table_name AS name FROM information_schema.tables WHERE table_schema = DATABASE()`,
    )
    return rows.map(([name]) => String(name))
  },

  describe,

  async statements(runner, change) {
    switch (change.kind) {
      case 'createTables': {
        const exact = await exactCollation(runner)
        return inAnyOrder(change.tables.map((table) => createTable(table, exact)))
      }
      case 'dropTables':
        return inAnyOrder(change.names.map((name) => `DROP TABLE ${quote(name)}`))
      case 'createSequences':
        return [
          `CREATE TABLE IF NOT EXISTS clio_sequence (name VARCHAR(64) NOT NULL PRIMARY KEY, value BIGINT NOT NULL) ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE ${await exactCollation(runner)}`,
          `INSERT INTO clio_sequence (name, value) VALUES ${change.names.map((name) => `(${stringLiteral(name)}, 0)`).join(', ')} ON DUPLICATE KEY UPDATE value = value`,
        ]
      case 'dropSequences':
        return [
          change.last
            ? 'DROP TABLE IF EXISTS clio_sequence'
            : `DELETE FROM clio_sequence WHERE name IN (${change.names.map(stringLiteral).join(', ')})`,
        ]
      case 'advanceSequence':
        return [
          `UPDATE clio_sequence SET value = GREATEST(value, (SELECT COALESCE(MAX(code), 0) FROM ${quote(change.table)})) WHERE name = ${stringLiteral(change.table)}`,
        ]
      case 'record':
        return [
          `REPLACE INTO clio_meta (name, value) VALUES (${stringLiteral(change.name)}, ${stringLiteral(change.value)})`,
        ]
      case 'dropForeignKeys':
        return alter(
          change.table,
          change.keys.map(({ name }) => `DROP FOREIGN KEY ${quote(name)}`),
        )
      case 'alterTable':
        return alterTable(runner, change)
      case 'addForeignKeys':
        return addForeignKeys(runner, change.table, change.keys)
    }
  },

  async exclusively(send, work) {
    const { rows } = await send(`SELECT GET_LOCK(${LOCK_NAME}, @@lock_wait_timeout) AS granted`)
    if (Number(rows[0][0]) !== 1)
      throw new ConflictError('Another connection is changing the tables. Try again.', { retryable: true })
    // If `work` fails, the driver closes the connection, which frees the lock.
    const result = await work()
    await send('COMMIT')
    await send(`DO RELEASE_LOCK(${LOCK_NAME})`)
    return result
  },
}
