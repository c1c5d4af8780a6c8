// Runs in a peer's folder, beside a copy of its module. It times each call here, so that messages are not counted.
import { open } from './peer.mjs'

let peer

async function call(method, args) {
  if (method !== 'open') return peer[method](...args)
  peer = await open(...args)
}

process.on('message', async ({ method, args }) => {
  try {
    const start = performance.now()
    const value = await call(method, args)
    process.send({ milliseconds: performance.now() - start, value })
  } catch (error) {
    process.send({ error: error.stack ?? String(error) })
  }
})

// Both peers leave timers and connections behind.
process.on('disconnect', () => process.exit())
