import type { Session } from '@clio/core'
import { Item, Tag } from './menu'

/** Something that a visitor does to the selected item. */
export interface Action {
  name: string
  /** The call, as the page shows it. */
  code: string
  /** What to say when it changed rows, and when it changed none. */
  done: string
  idle: string
  run(item: Item, session: Session): unknown
}

function operation(
  name: 'edit' | 'update' | 'delete' | 'revert' | 'publish',
  hint: string,
  done: string,
  idle: string,
) {
  return { name, hint, done, idle, code: `await item.${name}()`, run: (item: Item) => item[name]() }
}

const HAS_DRAFT = 'It has that draft already.'
const HAS_NO_DRAFT = 'It has no draft of its own.'

export const OPERATIONS: (Action & { hint: string })[] = [
  operation('edit', 'Draft it and all it owns', 'It has a draft now. Readers see no change.', HAS_DRAFT),
  operation('update', 'Draft it alone', 'It has a draft now, and what it owns was not copied.', HAS_DRAFT),
  operation(
    'delete',
    'Mark it for deletion',
    'What is live stays until you publish the deletion.',
    'It is marked already.',
  ),
  operation('revert', 'Drop its draft or mark', 'The pending change is taken back.', HAS_NO_DRAFT),
  operation('publish', 'Make its draft live', 'Readers see the change. What it replaced is archived.', HAS_NO_DRAFT),
]

export const restore = (asOf: Date, label: string): Action => ({
  name: 'restore',
  code: `await session.restore(Item, item.code, { asOf: ${label} })`,
  done: `Its tree at ${label} is back as a draft. Publish it to make it live.`,
  idle: 'Its draft is like that already.',
  run: (item, session) => session.restore(Item, item.code, { asOf }),
})

export const rename = (name: string): Action => ({
  name: 'rename',
  code: `item.name = ${JSON.stringify(name)}`,
  done: 'The draft is saved. Readers see no change.',
  idle: 'It has that name already.',
  run: (item) => (item.name = name),
})

export const addChild = (name: string): Action => ({
  name: 'add',
  code: `item.children.add(new Item({ name: ${JSON.stringify(name)} }))`,
  done: 'The new item is a draft until it is published.',
  idle: '',
  run: (item) => item.children.add(new Item({ name })),
})

export const changeTag = (method: 'add' | 'remove', name: string): Action => ({
  name: 'tag',
  code: `item.tags.${method}(tags.${name})`,
  done: 'The link belongs to the draft, and goes live with it.',
  idle: '',
  run: async (item, session) => item.tags[method](await session.query(Tag).published.where({ name }).one()),
})

/** The item's draft, else its live version, else its newest archived one. */
export async function versionToActOn(session: Session, code: number): Promise<Item> {
  const versions = session.query(Item).where({ code })
  return (
    (await versions.editable.first()) ??
    versions
      .orderBy((item) => item.id.desc())
      .limit(1)
      .one()
  )
}
