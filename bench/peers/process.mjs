import { fork, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { copyFile, mkdir, readFile, writeFile } from 'node:fs/promises'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { Timed } from '../measure.mjs'

const { CLIO_BENCH_CACHE, XDG_CACHE_HOME } = process.env
const CACHE = CLIO_BENCH_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'clio-bench')

/** The first dependency is the one whose version is reported. */
export const PEERS = {
  payload: {
    title: 'Payload',
    dependencies: { payload: '~3.94.0', '@payloadcms/db-postgres': '~3.94.0', graphql: '^16.8.1' },
    // It makes its tables only outside production.
    environment: { NODE_ENV: 'development', DISABLE_PAYLOAD_HMR: 'true' },
  },
  strapi: {
    title: 'Strapi',
    dependencies: { '@strapi/strapi': '~5.61.0', pg: '^8.23.0' },
    environment: { NODE_ENV: 'production', STRAPI_TELEMETRY_DISABLED: 'true' },
  },
}

/** Installs a peer unless it is there already, and gives its name and version. */
export async function install(name) {
  const { title, dependencies } = PEERS[name]
  const cwd = join(CACHE, name)
  const manifest = JSON.stringify({ name: `${name}-peer`, version: '0.0.0', private: true, dependencies })
  const receipt = join(cwd, 'installed.json')
  if ((await readFile(receipt, 'utf8').catch(() => '')) !== manifest) {
    console.error(`Installing ${title} in ${cwd}. This takes some minutes, once.`)
    await mkdir(cwd, { recursive: true })
    await writeFile(join(cwd, 'package.json'), manifest)
    const flags = ['--ignore-scripts', '--legacy-peer-deps', '--no-audit', '--no-fund', '--no-update-notifier']
    const [code] = await once(
      spawn('npm', ['install', '--loglevel=error', ...flags], { cwd, stdio: [0, 2, 2] }),
      'exit',
    )
    if (code !== 0) throw new Error(`npm could not install ${title}.`)
    await writeFile(receipt, manifest)
  }
  const installed = join(cwd, 'node_modules', Object.keys(dependencies)[0], 'package.json')
  return `${title} ${JSON.parse(await readFile(installed, 'utf8')).version}`
}

/** Starts a peer in a process of its own, and gives a contender that passes calls on to it. */
export async function startPeer(name, url) {
  const { title, environment } = PEERS[name]
  const cwd = join(CACHE, name)
  await copyFile(new URL(`${name}.mjs`, import.meta.url), join(cwd, 'peer.mjs'))
  await copyFile(new URL('worker.mjs', import.meta.url), join(cwd, 'worker.mjs'))
  const env = { ...process.env, ...environment }
  const child = fork(join(cwd, 'worker.mjs'), { cwd, env, execArgv: [], stdio: ['ignore', 'ignore', 'inherit', 'ipc'] })
  const exited = once(child, 'exit')
  let answer
  child.on('message', (message) => answer(message))
  child.on('exit', (code) => answer({ error: `Its process ended with ${code}.` }))

  async function call(method, ...args) {
    const { error, milliseconds, value } = await new Promise((resolve) => {
      answer = resolve
      child.send({ method, args })
    })
    if (error) throw new Error(`${title} failed in ${method}: ${error}`)
    return new Timed(milliseconds, value)
  }

  await call('open', url, randomBytes(16).toString('hex'))
  return {
    create: (content) => call('create', content),
    cycle: (change) => call('cycle', change),
    readOne: (course) => call('readOne', course),
    readAll: () => call('readAll'),
    async close() {
      if (child.connected) child.disconnect()
      await exited
    },
  }
}
