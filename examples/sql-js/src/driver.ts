import type { Driver } from '@clio/core/adapter'
import type { Database } from 'sql.js'
import { classify } from './classify.js'
import { query } from './query.js'
import { takeTurn } from './turns.js'

export function sqlJsDriver(database: Database): Driver {
  return {
    async connect({ readOnly, lockTimeout }) {
      const endTurn = await takeTurn(database, lockTimeout)
      try {
        // Set for each turn, as database.export() resets every pragma.
        database.run(`PRAGMA foreign_keys = ON; PRAGMA query_only = ${readOnly}`)
      } catch (error) {
        endTurn()
        throw error
      }
      return {
        query: async (text, parameters) => query(database, text, parameters),
        release: endTurn,
      }
    },
    classify,
    // This driver opened nothing.
    async close() {},
  }
}
