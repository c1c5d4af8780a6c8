import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { onTestFinished } from 'vitest'

/** A TCP proxy on loopback, in front of the server at `serverUrl`, that breaks connections to order. */
export async function startProxy(serverUrl) {
  const target = new URL(serverUrl)
  const links = new Set<{ cut(): void; closed: Promise<unknown>; dead: boolean }>()
  let trap: { matches(text: string): boolean; delivered: boolean } | undefined
  let silent = false

  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: target.hostname, port: Number(target.port), noDelay: true })
    const link = {
      dead: false,
      closed: new Promise((resolve) => client.once('close', resolve)),
      cut() {
        client.destroy()
        upstream.destroy()
        links.delete(link)
      },
    }
    let cutAtReply = false
    links.add(link)
    for (const socket of [client, upstream]) socket.on('error', link.cut).on('close', link.cut)
    upstream.on('data', (data) => (cutAtReply ? link.cut() : silent || client.write(data)))
    client.on('data', (data) => {
      if (link.dead) return link.cut()
      if (trap?.matches(data.toString('latin1'))) {
        cutAtReply = trap.delivered
        trap = undefined
        if (!cutAtReply) return link.cut()
      }
      upstream.write(data)
    })
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')

  const url = new URL(serverUrl)
  url.host = `127.0.0.1:${server.address().port}`
  const proxy = {
    url: url.href,
    openConnections: () => links.size,
    allClosed: () => Promise.all([...links].map((link) => link.closed)),
    cutAll() {
      for (const link of links) link.cut()
    },
    /** As a firewall that has forgotten them: the client learns only when it next writes. */
    forgetAll() {
      for (const link of links) link.dead = true
    },
    /** Cuts at the next message that matches: before the server gets it or, if `delivered`, in place of the reply. */
    cutAt(matches, { delivered = false } = {}) {
      trap = { matches, delivered }
    },
    /** Removes the trap, and tells whether it had been sprung. */
    disarm() {
      const sprung = trap === undefined
      trap = undefined
      return sprung
    },
    setSilent(value) {
      silent = value
    },
  }
  onTestFinished(() => {
    proxy.cutAll()
    server.close()
  })
  return proxy
}
