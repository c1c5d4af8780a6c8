import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join, sep } from 'node:path'

const SITE = 'https://site.invalid'

const valuesOf = (attribute: string, html: string): string[] =>
  Array.from(html.matchAll(new RegExp(`<\\w[^<>]*? ${attribute}="([^"]*)"`, 'g')), (match) => match[1])

/** VitePress checks the pages that Markdown links to. This adds the navigation, the home page and #anchors. */
export function checkLinks(outDir: string, base: string): void {
  const pages = new Map(
    readdirSync(outDir, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.html'))
      .map((file) => {
        const html = readFileSync(join(outDir, file), 'utf8')
        return [file.replaceAll(sep, '/'), { links: valuesOf('href', html), ids: new Set(valuesOf('id', html)) }]
      }),
  )

  function leadsSomewhere({ origin, pathname, hash }: URL): boolean {
    if (origin !== SITE) return true
    if (!pathname.startsWith(base)) return false
    const file = decodeURIComponent(pathname.slice(base.length)).replace(/(^|\/)$/, '$1index.html')
    if (hash) return pages.get(file)?.ids.has(decodeURIComponent(hash.slice(1))) ?? false
    return existsSync(join(outDir, file))
  }

  const dead = [...pages].flatMap(([file, { links }]) =>
    links.filter((link) => !leadsSomewhere(new URL(link, SITE + base + file))).map((link) => `${file}: ${link}`),
  )
  if (dead.length > 0) throw new Error(`Dead links:\n${[...new Set(dead)].join('\n')}`)
}
