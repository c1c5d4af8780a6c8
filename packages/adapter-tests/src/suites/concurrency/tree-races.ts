import { expect } from 'vitest'
import { Article, Author, Folder, live, Note, publishNew, rename, working } from './site'

/** Live: folder 1, which owns article 1, which owns note 1. */
async function liveTree(session) {
  const [folder, article] = [new Folder({ code: 1 }), new Article({ code: 1 })]
  folder.articles.add(article)
  article.notes.add(new Note({ code: 1 }))
  await publishNew(session, folder)
  return { folder, article }
}

const liveFolders = (session, count) =>
  publishNew(session, ...Array.from({ length: count }, (_, index) => new Folder({ code: index + 1 })))
const run = (operation, model, options) => async (session) => (await working(session, model))[operation](options)
const addNote = async (session) => (await working(session, Article)).notes.add(new Note({ code: 2 }))
const noted = (contents) => contents.note.filter((note) => note.startsWith('2:'))
const refusals = (outcomes) => outcomes.filter((outcome) => outcome !== 'done')

/** Races over owner and reference columns. `how` is `edit` or `update`. */
export function treeRaces(how) {
  const draft = how === 'edit' ? 'editable' : 'updatable'
  const replace = (model) => async (session) => (await rename(session, model, 1, 'second', how)).publish()
  const move = (code, parent) => async (session) =>
    (await working(session, Folder, code)).parent.set(await working(session, Folder, parent))
  const addArticleByAuthor = async (session) =>
    session.add(new Article({ code: 1, authorId: (await live(session, Author)).id }))

  return [
    {
      name: 'a child is added while its owner is replaced',
      given: liveTree,
      sides: [addNote, replace(Article)],
      check: (contents) => expect(noted(contents)).toEqual([expect.stringMatching(/^2:(new|live) >1:live$/)]),
    },
    {
      name: "a child is added while its owner's draft is published",
      given: async (session) => (await liveTree(session)).article[how](),
      sides: [addNote, run('publish', Article)],
      check: (contents) => expect(noted(contents)).toEqual([expect.stringMatching(/^2:(new|live) >1:live$/)]),
    },
    {
      name: 'a child is added while its owner gets a draft',
      given: liveTree,
      sides: [addNote, run(how, Article)],
      check: (contents) => expect(noted(contents)).toEqual([how === 'edit' ? '2:new >1:editable' : '2:new >1:live']),
    },
    {
      name: "a child is added while its owner's draft is reverted",
      given: async (session) => (await liveTree(session)).article[how](),
      sides: [addNote, run('revert', Article)],
      check: ({ article }) => expect(article).toEqual(['1:live >1:live']),
    },
    {
      name: 'a child gets a draft while its owner is replaced',
      given: async (session) => (await liveTree(session)).folder.update(),
      sides: [run(how, Article), run('publish', Folder)],
      check: ({ article }) => expect(article).toEqual([`1:${draft} >1:live`, '1:live >1:live'].sort()),
    },
    {
      name: 'a grandchild gets a draft while the root does',
      given: liveTree,
      sides: [run('edit', Note), run(how, Folder)],
      check: ({ note }) => expect(note).toHaveLength(2),
    },
    {
      name: 'a child is published alone while its owner is replaced',
      async given(session) {
        await (await liveTree(session)).folder[how]()
        await rename(session, Article, 1, 'second')
      },
      sides: [run('publish', Article), run('publish', Folder)],
      check: ({ article }) => expect(article).toContain('1:live "second" >1:live'),
    },
    {
      name: 'a reference is added while its target is replaced',
      given: (session) => publishNew(session, new Author({ code: 1 })),
      sides: [addArticleByAuthor, replace(Author)],
      check: ({ article }) => expect(article).toEqual(['1:new >1:live']),
    },
    {
      name: 'a referrer is replaced while its target is',
      async given(session) {
        await publishNew(session, new Author({ code: 1 }))
        await (await addArticleByAuthor(session)).publish()
      },
      sides: [replace(Article), replace(Author)],
      check: ({ article }) => expect(article).toContain('1:live "second" >1:live'),
    },
    {
      name: 'a reference goes live while its target is deleted for good',
      async given(session) {
        const [author] = await publishNew(session, new Author({ code: 1 }))
        await author[how]()
      },
      sides: [
        async (session) => (await addArticleByAuthor(session)).publish(),
        async (session) => (await run('delete', Author)(session)).publish(),
      ],
      check: (_, outcomes) => expect(refusals(outcomes)).toHaveLength(1),
    },
    {
      name: 'a reference goes live while its target is unpublished',
      async given(session) {
        const [author] = await publishNew(session, new Author({ code: 1 }))
        await addArticleByAuthor(session)
        await author[how]()
      },
      sides: [run('publish', Article), run('unpublish', Author)],
      check: (_, outcomes) => expect(refusals(outcomes)).toEqual(['PublishError']),
    },
    {
      name: 'a grandchild is added during a deletion',
      given: async (session) => (await liveTree(session)).folder[how](),
      sides: [addNote, run('delete', Folder)],
      check: (contents) => expect(noted(contents)).toEqual([]),
    },
    {
      name: 'a grandchild is added and published during a published deletion',
      given: async (session) => (await liveTree(session)).article[how](),
      sides: [
        async (session) => {
          const note = new Note({ code: 2, articleId: (await working(session, Article)).id })
          await publishNew(session, note)
        },
        async (session) => (await run('delete', Folder)(session)).publish(),
      ],
      check: ({ note }) => expect(note.filter((row) => !/^\d:archived/.test(row))).toEqual([]),
    },
    {
      name: 'a subtree is moved in during a deletion',
      async given(session) {
        const [, moved] = await liveFolders(session, 2)
        await publishNew(session, new Article({ code: 1, folderId: moved.id }))
        await moved[how]()
      },
      sides: [move(2, 1), run('delete', Folder)],
      check: ({ article }, [moved]) => expect(article.some((row) => /^1:deleted/.test(row))).toBe(moved === 'done'),
    },
    {
      name: "a child's deletion is taken back during its owner's deletion",
      given: async (session) => (await liveTree(session)).article.delete(),
      sides: [run(how, Article), run('delete', Folder)],
      check: ({ article }) => expect(article[0]).toMatch(/^1:deleted/),
    },
    {
      name: 'two moves make a cycle',
      async given(session) {
        for (const folder of await liveFolders(session, 2)) await folder[how]()
      },
      sides: [move(1, 2), move(2, 1)],
      check: (_, outcomes) => expect(refusals(outcomes)).toEqual(['ValidationError']),
    },
    {
      name: 'two moves that share no row make a cycle of four',
      async given(session) {
        const roots = await liveFolders(session, 2)
        await publishNew(session, ...roots.map(({ id, code }) => new Folder({ code: code + 2, parentId: id })))
        for (const root of roots) await root[how]()
      },
      sides: [move(1, 4), move(2, 3)],
      check: (_, outcomes) => expect(refusals(outcomes)).toEqual(['ValidationError']),
    },
    {
      name: 'a move and a revert of another move make a cycle',
      async given(session) {
        const [top] = await liveFolders(session, 1)
        const [middle] = await publishNew(session, new Folder({ code: 2, parentId: top.id }))
        await publishNew(session, new Folder({ code: 3, parentId: middle.id }))
        const movedOut = await middle[how]()
        movedOut.parent.set(null)
        await top[how]()
      },
      sides: [move(1, 3), async (session) => (await working(session, Folder, 2)).revert()],
      // Reverting an edit removes every draft under it, which includes a move that came first.
      check: ({ folder }, outcomes) =>
        expect(refusals(outcomes)).toHaveLength(folder.some((row) => row.startsWith(`1:${draft}`)) ? 1 : 0),
    },
    {
      name: 'a child is moved to another owner while the old one is published',
      async given(session) {
        const { folder, article } = await liveTree(session)
        await publishNew(session, new Folder({ code: 2 }))
        await folder[how]()
        await article.edit()
      },
      sides: [
        async (session) => {
          const article = await run('edit', Article)(session)
          article.folder.set(await working(session, Folder, 2))
        },
        run('publish', Folder, { deep: true }),
      ],
      check: ({ article }) => expect(article).toEqual(expect.arrayContaining(['1:editable >2:live', '1:live >1:live'])),
    },
  ]
}
