import { testAdapter } from '@clio/adapter-tests'
import { test } from 'vitest'
import { createDatabase, serverUrl } from './database'

if (serverUrl) testAdapter({ name: 'mysql', createDatabase })
else test.skip('mysql [skipped: no server is installed, and CLIO_MYSQL_URL is not set]')
