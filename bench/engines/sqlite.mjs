import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { sqlite } from '@clio/sqlite'
import sqlite3 from 'sqlite3'
import { aliasesOf, correlatedArchive } from './shared.mjs'

const NO_FSYNC = 'PRAGMA synchronous = OFF'
const AS_IN_THE_ADAPTER = ['journal_mode = WAL', 'foreign_keys = ON', 'temp_store = MEMORY', 'cache_size = -32768']

async function connect(filename) {
  const database = new sqlite3.Database(filename)
  const prepared = new Map()
  const run = (text, values = []) =>
    new Promise((resolve, reject) => {
      if (!prepared.has(text))
        prepared.set(
          text,
          database.prepare(text, (error) => error && reject(error)),
        )
      prepared.get(text).all(values, (error, rows) => (error ? reject(error) : resolve(rows)))
    })
  for (const pragma of AS_IN_THE_ADAPTER) await run(`PRAGMA ${pragma}`)
  await run(NO_FSYNC)
  return {
    run,
    insert: async (text, values) => (await run(`${text} RETURNING id`, values))[0].id,
    begin: (readOnly) => run(readOnly ? 'BEGIN' : 'BEGIN IMMEDIATE'),
    async close() {
      for (const statement of prepared.values()) await new Promise((resolve) => statement.finalize(resolve))
      await promisify(database.close).call(database)
    },
  }
}

export default {
  name: 'sqlite',
  title: 'SQLite',
  hasOneWriter: true,
  start: async () => ({ url: tmpdir(), stop() {} }),

  async createDatabase(parent) {
    const directory = await mkdtemp(join(parent, 'clio-bench-'))
    return { url: join(directory, 'bench.db'), drop: () => rm(directory, { recursive: true, force: true }) }
  },

  async adapter(filename) {
    const adapter = sqlite({ filename })
    // The adapter keeps one connection for writing, and this pragma is refused inside a transaction.
    const writer = await adapter.driver.connect({ readOnly: false, isolation: 'serializable', lockTimeout: 10_000 })
    await writer.query(NO_FSYNC, [])
    await writer.release(false)
    return adapter
  },

  connect,
  versionQuery: 'SELECT sqlite_version() AS version',
  time: (milliseconds) => new Date(milliseconds).toISOString(),
  among: 'IN (SELECT value FROM json_each(?))',
  bundle: (columns) => `json_array(${columns})`,
  list: JSON.stringify,
  archive: correlatedArchive,
  isDeadlock: () => false,

  async takeCodes({ run }, table, count) {
    const [{ value }] = await run(
      `INSERT INTO clio_sequence (name, value) VALUES (?, ?)
       ON CONFLICT (name) DO UPDATE SET value = value + excluded.value RETURNING value`,
      [table, count],
    )
    return Array.from({ length: count }, (_, i) => value - count + 1 + i)
  },

  async skipKeyChecks({ run }) {
    await run('PRAGMA foreign_keys = OFF')
    await run('PRAGMA cache_size = -500000')
  },

  // SQLite gathers no statistics by itself, so most of its databases have none.
  analyze: ({ run }) => run('PRAGMA wal_checkpoint(TRUNCATE)'),

  async explain({ run }, { text, parameters }, table) {
    const lines = (await run(`EXPLAIN QUERY PLAN ${text}`, parameters)).map((row) => row.detail)
    const aliases = aliasesOf(table, text)
    const steps = lines.filter((line) => aliases.includes(/^(?:SCAN|SEARCH) (\w+)/.exec(line)?.[1]))
    return {
      lines,
      indexes: steps.flatMap((step) => /(?<=INDEX )\w+|PRIMARY KEY/.exec(step) ?? []),
      scansAll: steps.some((step) => /^SCAN|AUTOMATIC/.test(step)),
    }
  },
}
