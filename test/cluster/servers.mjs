import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import * as mysql from '../servers/mysql.mjs'
import * as postgres from '../servers/postgres.mjs'
import { createWorkspace, findProgram, freePort, launch } from '../servers/process.mjs'

/** Polls until `condition` holds. The test's own timeout ends a wait that is in vain. */
export async function until(condition) {
  while (!(await condition())) await sleep(50)
}

function required(path, debianPackage) {
  if (!path) throw new Error(`The cluster tests need the Debian package ${debianPackage}.`)
  return path
}

/** A hot standby that streams from `primary`. */
export async function startReplica(primary) {
  const bin = postgres.findPostgres()
  const workspace = createWorkspace('replica')
  const data = join(workspace.directory, 'data')
  const copy = ['-d', primary.url, '-D', data, '--write-recovery-conf', '--checkpoint=fast', '--no-sync']
  await workspace.run(join(bin, 'pg_basebackup'), copy)

  const port = await freePort()
  const url = onPort(primary.url, port)
  const settings = [
    `port=${port}`,
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    'max_connections=200',
    'fsync=off',
  ]
  const server = await launch({
    workspace,
    program: join(bin, 'postgres'),
    args: ['-D', data, ...settings.flatMap((setting) => ['-c', setting])],
    ping: () => postgres.query(url, 'select 1'),
    stopSignal: 'SIGQUIT',
  })
  return { ...server, url, port }
}

/** PgBouncer in transaction mode. It takes server connections in turn, so that state left on one would show. */
export async function startPgBouncer(backend) {
  const program = required(findProgram(['pgbouncer'], ['/usr/sbin']), 'pgbouncer')
  const workspace = createWorkspace('pgbouncer')
  const port = await freePort()
  const [settings, users] = ['pgbouncer.ini', 'users.txt'].map((name) => join(workspace.directory, name))
  writeFileSync(users, `"${new URL(backend.url).username}" ""\n`)
  writeFileSync(
    settings,
    `[databases]
* = host=127.0.0.1 port=${backend.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = trust
auth_file = ${users}
pool_mode = transaction
server_round_robin = 1
max_client_conn = 500
log_connections = 0
log_disconnections = 0
`,
  )
  const url = onPort(backend.url, port)
  const ping = () => postgres.query(url, 'select 1')
  return { ...(await launch({ workspace, program, args: [settings], ping, stopSignal: 'SIGTERM' })), url, port }
}

export async function galeraStatus(node, name) {
  const [row] = await mysql.query(node.url, 'show status like ?', [name])
  return row.Value
}

/** Three MariaDB nodes in one Galera cluster, with every port on loopback. */
export async function startGalera() {
  const provider = required(findProgram(['libgalera_smm.so'], ['/usr/lib/galera', '/usr/lib64/galera-4']), 'galera-4')
  required(findProgram(['rsync']), 'rsync')
  const address = async () => `127.0.0.1:${await freePort()}`
  const group = [await address(), await address(), await address()]
  const nodes = []
  const stop = () => Promise.all(nodes.map((node) => node.stop()))
  try {
    for (const [index, own] of group.entries()) {
      const incremental = await address()
      const options = [
        `gmcast.listen_addr=tcp://${own}`,
        `ist.recv_addr=${incremental}`,
        `ist.recv_bind=${incremental}`,
        'gcache.size=32M',
      ]
      const settings = {
        'wsrep-on': 'ON',
        'wsrep-provider': provider,
        'wsrep-provider-options': options.join(';'),
        'wsrep-cluster-address': `gcomm://${index === 0 ? '' : group.slice(0, index)}`,
        'wsrep-node-name': `node${index + 1}`,
        'wsrep-node-address': own,
        'wsrep-sst-method': 'rsync',
        'wsrep-sst-receive-address': await address(),
        'binlog-format': 'ROW',
        'innodb-autoinc-lock-mode': 2,
        'innodb-log-file-size': '32M',
      }
      const node = await mysql.startMysql({ settings })
      nodes.push(node)
      await until(async () => (await galeraStatus(node, 'wsrep_local_state_comment')) === 'Synced')
    }
  } catch (error) {
    await stop()
    throw error
  }
  return { nodes, stop }
}

/** The same user and database on another port. */
export function onPort(url, port) {
  return Object.assign(new URL(url), { port }).href
}
