// A second process on a SQLite file. It answers each message from its parent when the work is done.
import { Clio, type Session } from '@clio/core'
import { sqlite } from '../../packages/sqlite/src/index'
import { increment, schema } from './counter'

const db = new Clio({ schema, adapter: sqlite({ filename: process.argv[2] }), lockTimeout: 50_000 })
let held: Session

const commands = {
  async hold() {
    held = await db.begin()
    await increment(held)
  },
  commit: () => held.commit(),
  incrementTenTimes: () => Promise.all(Array.from({ length: 10 }, () => db.transaction(increment))),
}

process.on('message', async (command: string) => {
  await commands[command]()
  process.send('done')
})
process.on('disconnect', () => process.exit())
process.send('ready')
