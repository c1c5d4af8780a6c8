import { testAdapter } from '@clio/adapter-tests'
import { createDatabase } from './database'

testAdapter({ name: 'sqlite', createDatabase, lacks: ['rowLocks'] })
