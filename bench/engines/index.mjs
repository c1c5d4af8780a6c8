import mysql from './mysql.mjs'
import postgres from './postgres.mjs'
import sqlite from './sqlite.mjs'

/** What differs between the engines. `connect` gives the bare driver, with `?` for parameters. */
export const engines = { postgres, mysql, sqlite }

/** Runs `work` on a connection of its own. */
export async function withConnection({ engine, url }, work) {
  const connection = await engine.connect(url)
  try {
    return await work(connection)
  } finally {
    await connection.close()
  }
}

/** Gives `work` the server that the environment names, or a throwaway one, and then removes what was made there. */
export async function withServer(engine, work) {
  const given = process.env[engine.urlVariable]
  const { url, stop } = given ? { url: given, stop() {} } : await engine.start()
  const databases = new Set()

  async function createDatabase() {
    const created = await engine.createDatabase(url)
    const database = { engine, url: created.url, drop: async () => databases.delete(database) && created.drop() }
    databases.add(database)
    return database
  }
  async function cleanUp() {
    if (given || engine.name === 'sqlite') for (const database of databases) await database.drop()
    await stop()
  }
  function interrupt() {
    // The work that is under way fails as its databases go.
    process.on('uncaughtException', () => {})
    cleanUp().finally(() => process.exit(130))
  }

  process.once('SIGINT', interrupt).once('SIGTERM', interrupt)
  try {
    const probe = await createDatabase()
    const [{ version }] = await withConnection(probe, ({ run }) => run(engine.versionQuery))
    await probe.drop()
    return await work({ engine, createDatabase, description: `${engine.title} ${version}` })
  } finally {
    await cleanUp()
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt)
  }
}
