import { testAdapter } from '@clio/adapter-tests'
import initSqlJs from 'sql.js'
import { sqlJs } from '../src/index.js'

const SQL = await initSqlJs()

testAdapter({
  name: 'sql.js',
  lacks: ['concurrentConnections', 'rowLocks'],
  createDatabase() {
    const database = new SQL.Database()
    return { adapter: () => sqlJs({ database }), drop: async () => database.close() }
  },
})
