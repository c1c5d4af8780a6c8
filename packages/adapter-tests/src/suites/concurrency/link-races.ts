import { expect } from 'vitest'
import { Article, live, publishNew, Tag, working } from './site'

async function articleAndTag(session, { linked }) {
  const [article, tag] = [new Article({ code: 1 }), new Tag({ code: 1 })]
  if (linked) article.tags.add(tag)
  await publishNew(session, article, tag)
  return { article, tag }
}

const liveLinks = (contents) => contents.article_tag.filter((link) => link === '>1:live >1:live')

/** Races over pivot rows. `how` is `edit` or `update`. */
export function linkRaces(how) {
  const draft = how === 'edit' ? 'editable' : 'updatable'
  const draftOf = (model, code) => async (session) => (await live(session, model, code))[how]()
  const publish = (model) => async (session) => (await working(session, model)).publish()
  const withDrafts = (linked) => async (session) => {
    const { article, tag } = await articleAndTag(session, { linked })
    await article[how]()
    await tag[how]()
  }
  const addTag = async (session) => (await working(session, Article)).tags.add(await live(session, Tag))
  const removeTag = async (session) => (await working(session, Article)).tags.remove(await live(session, Tag))

  return [
    {
      name: 'both ends of a link get a draft',
      given: (session) => articleAndTag(session, { linked: true }),
      sides: [draftOf(Article), draftOf(Tag)],
      check: ({ article_tag }) =>
        expect(article_tag).toEqual(
          [`>1:${draft} >1:${draft}`, `>1:${draft} >1:live`, `>1:live >1:${draft}`, '>1:live >1:live'].sort(),
        ),
    },
    {
      name: 'both ends of a link within one table get a draft',
      given(session) {
        const [from, to] = [new Tag({ code: 1 }), new Tag({ code: 2 })]
        from.synonyms.add(to)
        return publishNew(session, from, to)
      },
      sides: [draftOf(Tag, 1), draftOf(Tag, 2)],
      check: ({ synonym }) => expect(new Set(synonym).size).toBe(4),
    },
    {
      name: 'one end of a link gets a draft while the other is published',
      given: async (session) => (await articleAndTag(session, { linked: true })).tag[how](),
      sides: [draftOf(Article), publish(Tag)],
      check: ({ article_tag }) => expect(article_tag).toContain(`>1:${draft} >1:live`),
    },
    {
      name: 'one end of a link gets a draft while the other is reverted',
      given: async (session) => (await articleAndTag(session, { linked: true })).tag[how](),
      sides: [draftOf(Article), async (session) => (await live(session, Tag)).revert()],
      check: ({ article_tag }) => expect(article_tag).toEqual([`>1:${draft} >1:live`, '>1:live >1:live'].sort()),
    },
    {
      name: 'one end of a link gets a draft while the other is unpublished',
      given: (session) => articleAndTag(session, { linked: true }),
      sides: [draftOf(Article), async (session) => (await live(session, Tag)).unpublish()],
      check: ({ article_tag }) => expect(article_tag).toContain(`>1:${draft} >1:new`),
    },
    {
      name: 'both ends of a link are published',
      given: withDrafts(true),
      sides: [publish(Article), publish(Tag)],
      check: (contents) => expect(liveLinks(contents)).toHaveLength(1),
    },
    {
      name: 'a link is added while the other end gets a draft',
      given: async (session) => (await articleAndTag(session, { linked: false })).article[how](),
      sides: [addTag, draftOf(Tag)],
      check: ({ article_tag }) =>
        expect(article_tag).toEqual([`>1:${draft} >1:${draft}`, `>1:${draft} >1:live`].sort()),
    },
    {
      name: 'a link is removed while the other end gets a draft',
      given: async (session) => (await articleAndTag(session, { linked: true })).article[how](),
      sides: [removeTag, draftOf(Tag)],
      check: ({ article_tag }) => expect(article_tag).toEqual([`>1:live >1:${draft}`, '>1:live >1:live'].sort()),
    },
    {
      name: 'a link is added while the other end is replaced',
      given: async (session) => (await articleAndTag(session, { linked: false })).article[how](),
      sides: [addTag, async (session) => (await draftOf(Tag)(session)).publish()],
      check: ({ article_tag }) => expect(article_tag).toContain(`>1:${draft} >1:live`),
    },
    {
      name: 'one link is added from both ends',
      given: withDrafts(false),
      sides: [addTag, async (session) => (await working(session, Tag)).articles.add(await live(session, Article))],
      check: ({ article_tag }) => expect(article_tag).toHaveLength(3),
    },
    {
      name: 'a link is added to a draft while that draft is published',
      given: async (session) => (await articleAndTag(session, { linked: false })).article[how](),
      sides: [addTag, publish(Article)],
      check: (contents, [added]) => expect(liveLinks(contents)).toHaveLength(added === 'done' ? 1 : 0),
    },
  ]
}
