import { defineConfig } from 'vitepress'
import { checkLinks } from './check-links'
import { entryPoints } from './entry-points'
import { nav, sidebar } from './navigation'

/** The path that the site is hosted under. `clio`, `/clio` and `/clio/` mean the same. */
const base = `/${process.env.DOCS_BASE ?? ''}/`.replace(/\/+/g, '/')

export default defineConfig({
  title: 'Clio',
  description: 'Drafts, publishing and history for rows in an ordinary SQL database.',
  lang: 'en',
  base,
  head: [['link', { rel: 'icon', type: 'image/svg+xml', href: `${base}logo.svg` }]],
  // Keeps the API's long sidebar out of every page's HTML.
  metaChunk: true,
  markdown: {
    // Comments in samples show results, and these themes keep them readable.
    theme: { light: 'github-light-default', dark: 'github-dark-default' },
    // On a busy machine, the highlighter would give up halfway through a line.
    codeTransformers: [{ preprocess: (_, options) => void Object.assign(options, { tokenizeTimeLimit: 0 }) }],
  },
  themeConfig: {
    logo: { src: '/logo.svg', alt: '' },
    nav,
    sidebar,
    outline: [2, 3],
    search: {
      provider: 'local',
      options: {
        miniSearch: {
          // The manual explains what the API only lists, so it comes first.
          searchOptions: { boostDocument: (id: string) => (id.includes('/api/') ? 0.3 : 1) },
        },
      },
    },
    footer: { message: 'Released under the MIT licence.' },
  },
  vite: {
    resolve: { alias: entryPoints.map(({ name, source }) => ({ find: new RegExp(`^${name}$`), replacement: source })) },
    build: { target: 'es2022', chunkSizeWarningLimit: 1500 },
  },
  buildEnd: ({ outDir }) => checkLinks(outDir, base),
})
