import { postgres } from '@clio/postgres'
import { afterAll, inject } from 'vitest'
import { createScratchDatabase, query } from '../../../test/servers/postgres.mjs'

/** Undefined where no server was given or could be started. */
export const serverUrl = inject('postgresUrl')

// Making and dropping a database costs far more than a test does, so each is emptied and used again.
const made = []
const free = []
afterAll(() => Promise.all(made.map((database) => database.drop())))

const EMPTY = `
  select pg_terminate_backend(pid) from pg_stat_activity
  where datname = current_database() and usename = current_user and pid <> pg_backend_pid();
  set synchronous_commit = off;
  drop schema public cascade;
  create schema public`

async function newUrl() {
  const database = await createScratchDatabase(serverUrl)
  made.push(database)
  return database.url
}

export async function createDatabase() {
  const url = free.pop() ?? (await newUrl())
  return {
    url,
    adapter: (options = {}) => postgres({ url, ...options }),
    async drop() {
      await query(url, EMPTY)
      free.push(url)
    },
  }
}
