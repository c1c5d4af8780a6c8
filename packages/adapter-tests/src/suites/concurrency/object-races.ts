import { expect } from 'vitest'
import { Author, Page, publishNew, rename, working } from './site'

const run = (operation) => async (session) => (await working(session, Author))[operation]()

/** Races over one object, one unique value or one code. `how` is `edit` or `update`. */
export function objectRaces(how) {
  const liveAuthor = (session) => publishNew(session, new Author({ code: 1 }))
  const draftAuthor = async (session) => {
    await liveAuthor(session)
    await rename(session, Author, 1, 'second', how)
  }
  const publishPage = (code) => async (session) => (await working(session, Page, code)).publish()

  return [
    {
      name: 'one object gets a draft twice',
      given: liveAuthor,
      sides: [run(how), run(how)],
      check: ({ author }, outcomes) => expect([author.length, outcomes]).toEqual([2, ['done', 'done']]),
    },
    {
      name: 'one draft is published twice',
      given: draftAuthor,
      sides: [run('publish'), run('publish')],
      check: ({ author }) => expect(author).toEqual(['1:archived0', '1:live "second"']),
    },
    {
      name: 'one draft is published and reverted',
      given: draftAuthor,
      sides: [run('publish'), run('revert')],
      check: ({ author }) => expect([['1:archived0', '1:live "second"'], ['1:live']]).toContainEqual(author),
    },
    {
      name: 'one draft is published and deleted',
      given: draftAuthor,
      sides: [run('publish'), run('delete')],
      check: ({ author }) => expect(author).toContain('1:archived0'),
    },
    {
      name: 'one object is replaced twice',
      given: liveAuthor,
      sides: ['left', 'right'].map(
        (name) => async (session) => (await rename(session, Author, 1, name, how)).publish(),
      ),
      check: ({ author }) => expect(author).toHaveLength(3),
    },
    {
      name: 'a draft is changed while it is published',
      given: draftAuthor,
      sides: [(session) => rename(session, Author, 1, 'third', how), run('publish')],
      check: ({ author }) => expect(author.filter((row) => row.includes('third'))).toHaveLength(1),
    },
    {
      name: 'an old version is restored while the object gets a draft',
      async given(session) {
        await draftAuthor(session)
        await run('publish')(session)
      },
      sides: [
        async (session) => (await session.query(Author).archived.one()).restore(),
        (session) => rename(session, Author, 1, 'third', how),
      ],
      check: ({ author }) => expect(author).toHaveLength(3),
    },
    {
      name: 'two live objects are republished with one unique value',
      async given(session) {
        for (const page of await publishNew(
          session,
          new Page({ code: 1, slug: 'a' }),
          new Page({ code: 2, slug: 'b' }),
        )) {
          const draft = await page[how]()
          draft.slug = 'home'
        }
      },
      sides: [publishPage(1), publishPage(2)],
      check: (_, outcomes) => expect(outcomes.toSorted()).toEqual(['PublishError', 'done']),
    },
  ]
}

/** Races that take no draft of a live object, so have no `update` form. */
export function creationRaces() {
  const create = (name) => (session) => session.add(new Author({ code: 7, name }))
  return [
    {
      name: 'two new objects are published with one unique value',
      given: (session) => session.add([1, 2].map((code) => new Page({ code, slug: 'home' }))),
      sides: [1, 2].map((code) => async (session) => (await working(session, Page, code)).publish()),
      check: (_, outcomes) => expect(outcomes.toSorted()).toEqual(['PublishError', 'done']),
    },
    {
      name: 'one code is created twice',
      sides: [create('left'), create('right')],
      check: (_, outcomes) => expect(outcomes.toSorted()).toEqual(['UniqueViolationError', 'done']),
    },
    {
      // The two rows differ in status, so the index on (code, status) cannot decide this one.
      name: 'one code is created twice, and one of them published',
      sides: [create('left'), (session) => create('right')(session).publish()],
      check: (_, outcomes) => expect(outcomes.toSorted()).toEqual(['UniqueViolationError', 'done']),
    },
    {
      name: 'one object gets a draft by edit() and by update()',
      given: (session) => publishNew(session, new Author({ code: 1 })),
      sides: [run('edit'), run('update')],
      check: ({ author }, outcomes) => {
        expect(author).toHaveLength(2)
        expect([
          ['done', 'UpdateError'],
          ['EditError', 'done'],
        ]).toContainEqual(outcomes)
      },
    },
  ]
}
