/** The code of a Markdown page. Every program keeps the page's line numbers, with blank lines for the prose. */
export interface Page {
  path: string
  /** All its code. */
  checked: string
  /** The same without the blocks marked `no-run`. */
  run: string
  /** The blocks marked as files, by name. */
  files: Map<string, string>
  problems: string[]
}

const HIDDEN = /<!-- hidden\n(?<hidden>[\s\S]*?)-->/
const MARKER = /<!-- (?<marker>no-run|file): (?<argument>.+?) -->\s*/
const FENCE = /(?<fence>`{3,}|~{3,}) *(?<language>\w*).*\n(?<code>[\s\S]*?)^ *\k<fence>/
const PIECE = new RegExp(`^ *(?:${HIDDEN.source}|(?:${MARKER.source})?${FENCE.source})`, 'gmd')

const lineAt = (text: string, offset: number) => text.slice(0, offset).split('\n').length

/** Appends code so that it starts on the given line. */
const place = (program: string, code: string, line: number) =>
  program + '\n'.repeat(line - lineAt(program, program.length)) + code

export function parsePage(path: string, text: string): Page {
  const page: Page = { path, checked: '', run: '', files: new Map(), problems: [] }
  for (const match of text.matchAll(PIECE)) {
    const { hidden, marker, argument, language = 'ts', code = hidden } = match.groups ?? {}
    const [start] = match.indices?.groups?.[hidden === undefined ? 'code' : 'hidden'] ?? [0]
    const line = lineAt(text, start)
    if (/^([cm]?jsx?|javascript|[cm]ts|tsx|)$/i.test(language)) {
      page.problems.push(`${path}:${line - 1}: this block would not be checked. Mark it as ts, or as what it is.`)
    }
    if (!/^(ts|typescript)$/i.test(language)) continue
    if (marker === 'file') page.files.set(argument, place('', code, line))
    else page.checked = place(page.checked, code, line)
    if (!marker) page.run = place(page.run, code, line)
  }
  return page
}
