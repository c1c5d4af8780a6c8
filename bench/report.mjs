import { readFile, writeFile } from 'node:fs/promises'
import { availableParallelism, cpus, totalmem, type } from 'node:os'

const PAGE = new URL('../docs/reference/benchmarks.md', import.meta.url)

export const count = (number) => Math.round(number).toLocaleString('en-US')
export const ms = (value) => (value >= 100 ? count(value) : value.toFixed(value >= 10 ? 1 : 2))
export const megabytes = (bytes) => `${count(bytes / 2 ** 20)} MB`
export const factor = (ratio) => `${ratio.toFixed(2)}x`
export const verdict = (holds) => (holds ? 'yes' : '**no**')

/** The cells for a ratio, its target, and whether that holds. */
export const atMost = (ratio, limit) => [factor(ratio), `≤ ${limit}x`, verdict(ratio <= limit)]
export const atLeast = (ratio, limit) => [factor(ratio), `≥ ${limit}x`, verdict(ratio >= limit)]

export function markdownTable(header, rows) {
  const widths = header.map((title, i) => Math.max(title.length, ...rows.map((row) => String(row[i]).length)))
  const line = (cells) => `| ${cells.map((cell, i) => String(cell).padEnd(widths[i])).join(' | ')} |`
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n')
}

export function conditions(command, software) {
  const machine = `${availableParallelism()} cores of ${cpus()[0].model.trim()}, ${count(totalmem() / 2 ** 30)} GB, ${type()}`
  const date = new Date().toISOString().slice(0, 10)
  return `From \`${command}\` on ${date}: ${machine}; ${[`Node.js ${process.versions.node}`, ...software].join(', ')}.`
}

/** Replaces what stands between `<!-- bench:name -->` and `<!-- /bench:name -->`. */
export async function writeRegion(name, text) {
  const page = await readFile(PAGE, 'utf8')
  const opening = `<!-- bench:${name} -->`
  const [start, end] = [page.indexOf(opening), page.indexOf(`<!-- /bench:${name} -->`)]
  if (start < 0 || end < start) throw new Error(`${PAGE.pathname} has no region ${name}.`)
  await writeFile(PAGE, `${page.slice(0, start)}${opening}\n\n${text}\n\n${page.slice(end)}`)
}
