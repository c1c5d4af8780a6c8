import { describeServerEngines } from './engines'
import { lostConnectionTests } from './lost-connections'
import { ownPoolTests } from './own-pool'

describeServerEngines((engine, open) => {
  lostConnectionTests(engine, open)
  ownPoolTests(engine, open)
})
