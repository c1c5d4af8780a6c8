import { testAdapter } from '@clio/adapter-tests'
import { test } from 'vitest'
import { createDatabase, serverUrl } from './database'

if (serverUrl) testAdapter({ name: 'postgres', createDatabase })
else test.skip('postgres [skipped: no server is installed, and CLIO_POSTGRES_URL is not set]')
