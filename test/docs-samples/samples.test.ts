/**
 * Type-checks and runs the samples of the README and the manual. One page: `npx vitest run test/docs-samples -t queries`
 *
 * A page's ```ts blocks are joined, top to bottom, into one ES module, so import and declare each name once. It is checked
 * under `strict` and run in an empty folder of its own, where it can make SQLite files. Errors carry the page's line numbers.
 *
 * Comments that claim a result are checked. They follow a statement, on its last line or the next:
 *
 *     await jars.count() // => 2                    deep equality; the value may go on over further comment lines
 *     const names = list.map(nameOf) // => ['Oat']  the same for a declaration
 *     await jar.publish() // throws PublishError    the error's name, and after a colon any part of its message
 *
 * HTML comments, which readers do not see, steer the rest:
 *
 *     <!-- hidden                code that joins the program here: set-up, or further checks
 *     const db = …
 *     -->
 *     <!-- no-run: reason -->    the next block is type-checked with the page, but not run
 *     <!-- file: name.ts -->     the next block is a module of its own, which every page can import as './name.js'
 *
 * docs/guide/relations.md holds './magazine.js', a schema with models and a `db` in memory. Each page gets a fresh copy.
 * Nothing is skipped silently: a block with no language or in JavaScript fails, and so does a claim that is never reached.
 */
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { parsePage } from './page.js'
import { repository, Workshop } from './workshop.js'

const guide = readdirSync(join(repository, 'docs/guide')).filter((name) => name.endsWith('.md'))
const pages = [
  'README.md',
  'docs/start.md',
  ...guide.map((name) => `docs/guide/${name}`),
  'docs/engines/setup.md',
  'docs/reference/errors.md',
].map((path) => parsePage(path, readFileSync(join(repository, path), 'utf8')))

const fenced = (code: string, language = 'ts') => `\`\`\`${language}\n${code}\n\`\`\`\n`

const mistakes = {
  'a wrong value': [fenced('1 + 1 // => 3'), /:2: .*expected 2/],
  'a wrong value on further lines': [fenced('const list = [1, 2]\n// => [\n//   1,\n// ]'), /:2: .*expected/],
  'a missing error': [fenced('JSON.parse("1") // throws SyntaxError'), /nothing was thrown/],
  'another error': [fenced('JSON.parse("{") // throws RangeError'), /expected 'SyntaxError'/],
  'another message': [fenced('JSON.parse("{") // throws SyntaxError: too long'), /to contain 'too long'/],
  'a claim that is never reached': [fenced('const later = () => {\n  1 // => 1\n}'), /never reached/],
  'a claim that follows no statement': [fenced('const list = [\n  1, // => 1\n]'), /follows no statement/],
  'a type error': [fenced('const length = (text) => text.length'), /:2: .*implicitly has an 'any' type/],
  'a type error in a block that is not run': [`<!-- no-run: why -->\n${fenced('const n: number = ""')}`, /:3: Type/],
  'a failure in hidden code': ['<!-- hidden\nthrow new Error("seen")\n-->\n', /seen/],
  'a block in JavaScript': [fenced('1', 'js'), /:1: .*would not be checked/],
  'a block with no language': [fenced('1', ''), /:1: .*would not be checked/],
} as const
const mistaken = Object.entries(mistakes).map(([name, [text]]) => parsePage(name, text))

let workshop: Workshop
beforeAll(() => {
  workshop = new Workshop([...pages, ...mistaken])
}, 180_000)
afterAll(() => workshop?.remove())

test.each(pages.map((page) => [page.path, page] as const))('%s', (_, page) => workshop.check(page), 180_000)

describe('the checker notices', () => {
  test.each(mistaken.map((page) => [page.path, page] as const))('%s', async (name, page) => {
    await expect(workshop.check(page)).rejects.toThrow(mistakes[name as keyof typeof mistakes][1])
  })
})
