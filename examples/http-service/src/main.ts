import type { AddressInfo } from 'node:net'
import { Clio } from '@clio/core'
import { sqlite } from '@clio/sqlite'
import { schema } from './articles.js'
import { createService } from './server.js'

const db = new Clio({ schema, adapter: sqlite({ filename: process.env.DATABASE || 'articles.db' }), retries: 2 })
await db.createTables()

// Not HOST, which some shells set to the machine's name.
const server = createService(db).listen(Number(process.env.PORT || 3000), process.env.BIND || '127.0.0.1', () => {
  const { address, port } = server.address() as AddressInfo
  console.log(`Listening on ${address}, port ${port}`)
})

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => db.close()))
