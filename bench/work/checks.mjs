import assert from 'node:assert/strict'
import { isDeepStrictEqual } from 'node:util'
import { withConnection } from '../engines/index.mjs'
import { openClio } from './clio.mjs'
import { applyChange, contentOf, firstContent, TABLES } from './content.mjs'

/** Names the first difference only, as a diff of two large trees would take minutes. */
export function assertSame(actual, expected, subject) {
  if (isDeepStrictEqual(actual, expected)) return
  if (actual && expected && typeof actual === 'object' && typeof expected === 'object') {
    for (const key of Object.keys({ ...expected, ...actual }))
      assertSame(actual[key], expected[key], `${subject}.${key}`)
  }
  assert.fail(`${subject} is ${JSON.stringify(actual)?.slice(0, 300)}, not ${JSON.stringify(expected)?.slice(0, 300)}`)
}

/** What a database must hold, worked out from the cycles that ran on it. */
export class Ledger {
  #shape
  #changes = new Map()
  #archived = { course: 0, lesson: 0, exercise: 0 }

  constructor(shape) {
    this.#shape = shape
  }

  addTrees(count) {
    this.#archived.course += count
    this.#archived.lesson += count * this.#shape.lessons
    this.#archived.exercise += count * this.#shape.lessons * this.#shape.exercises
  }

  /** `kind` is 'edit' or 'update'. */
  record(kind, change) {
    if (!this.#changes.has(change.course)) this.#changes.set(change.course, [])
    this.#changes.get(change.course).push(change)
    if (kind === 'edit') this.addTrees(1)
    else this.#archived[change.lesson ? 'lesson' : 'course']++
  }

  checkTree(tree, course, subject) {
    const content = firstContent(this.#shape)
    for (const change of this.#changes.get(course) ?? []) applyChange(content, change)
    assertSame(contentOf(tree), content, `${subject}: course ${course}`)
  }

  async checkChangedTrees(read, subject) {
    for (const course of this.#changes.keys()) this.checkTree(await read(course), course, subject)
  }

  async checkDatabase(database) {
    const clio = await openClio(database)
    try {
      await this.checkChangedTrees(clio.readOne, 'After the cycles')
      assertSame(await clio.db.verify(), [], 'verify()')
    } finally {
      await clio.close()
    }
    await withConnection(database, async ({ run }) => {
      for (const table of TABLES) {
        const count = async (where) => (await run(`SELECT COUNT(*) AS n FROM ${table} WHERE ${where}`))[0].n
        assertSame(await count('status < 6'), 0, `The number of drafts in ${table}`)
        assertSame(await count('status >= 1000'), this.#archived[table], `The number of archived rows in ${table}`)
      }
    })
  }
}

/** Every version of every row of a course. Codes count from the course's first, and keys become code and status. */
async function storedRows({ run }, shape, course) {
  const perCourse = [1, shape.lessons, shape.lessons * shape.exercises]
  const names = new Map()
  const stored = {}
  for (const [level, table] of TABLES.entries()) {
    const [owner, before] = [TABLES[level - 1], (course - 1) * perCourse[level]]
    const text = `SELECT * FROM ${table} WHERE code > ? AND code <= ? ORDER BY code, status`
    stored[table] = (await run(text, [before, before + perCourse[level]])).map(({ id, ...row }) => {
      row.code -= before
      names.set(`${table} ${id}`, `${row.code} ${row.status}`)
      if (owner) row[`${owner}_id`] = names.get(`${owner} ${row[`${owner}_id`]}`)
      return row
    })
  }
  return stored
}

/** Two courses that went through the same cycles, one by Clio and one by SQL, must agree in every column. */
export const checkTwins = (database, shape, byClio, bySql) =>
  withConnection(database, async (connection) =>
    assertSame(
      await storedRows(connection, shape, bySql),
      await storedRows(connection, shape, byClio),
      'What the SQL stored, beside Clio',
    ),
  )
