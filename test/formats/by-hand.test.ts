/** The recipes of docs/guide/migrations.md, on each engine. */
import { column, Model, Schema } from '@clio/core'
import { expect, test } from 'vitest'
import {
  byHand,
  itemsOf,
  liveItems,
  migrated,
  publishItems,
  withItems,
} from '../../packages/adapter-tests/src/suites/migrate/support'
import { describeEngines } from './engines'

const name = column.string(20)
const CLEAR_RECORD = "UPDATE clio_meta SET value = '{}' WHERE name = 'table:item'"

describeEngines(({ engine, harness }) => {
  const start = () =>
    withItems(harness, itemsOf({ name: name.unique(), size: column.integer() }), { name: 'a', size: 1 })

  async function dropSkippedIndex(sandbox, schema) {
    const { skipped } = await sandbox.connect(schema).planMigration()
    const [, index] = /index (\w+) of item/.exec(skipped.join())
    await byHand(
      sandbox,
      engine === 'mysql' ? `ALTER TABLE item DROP INDEX ${index}, DROP COLUMN clio_${index}` : `DROP INDEX ${index}`,
    )
  }

  async function expectSettled(sandbox, items, values) {
    const db = await migrated(sandbox, items.schema)
    expect((await db.planMigration()).skipped).toEqual([])
    await publishItems(db, items, values)
    return liveItems(db, items)
  }

  test('dropping a unique constraint and a column', async () => {
    const { sandbox } = await start()
    const items = itemsOf({ name })
    await dropSkippedIndex(sandbox, items.schema)
    await byHand(sandbox, 'ALTER TABLE item DROP COLUMN size')
    expect(await expectSettled(sandbox, items, { name: 'a' })).toMatchObject([{ name: 'a' }, { name: 'a' }])
  })

  test('renaming a column', async () => {
    const { sandbox } = await start()
    const items = itemsOf({ title: name.unique(), size: column.integer() })
    await byHand(sandbox, 'ALTER TABLE item RENAME COLUMN name TO title')
    await migrated(sandbox, items.schema)
    await dropSkippedIndex(sandbox, items.schema)
    expect(await expectSettled(sandbox, items, { title: 'b', size: 2 })).toMatchObject([{ title: 'a' }, { title: 'b' }])
  })

  test('narrowing a column', async () => {
    const { sandbox } = await start()
    const narrowing = {
      sqlite: [],
      postgres: ['ALTER TABLE item ALTER name TYPE varchar(10) COLLATE "C"'],
      mysql: ['ALTER TABLE item MODIFY name VARCHAR(10) NOT NULL'],
    }
    await byHand(sandbox, ...narrowing[engine], CLEAR_RECORD)
    const items = itemsOf({ name: column.string(10).unique(), size: column.integer() })
    expect(await expectSettled(sandbox, items, { name: 'b', size: 2 })).toHaveLength(2)
  })

  test('renaming a table', async () => {
    const { sandbox } = await start()
    await byHand(
      sandbox,
      'ALTER TABLE item RENAME TO pot',
      "UPDATE clio_meta SET name = 'table:pot', value = '{}' WHERE name = 'table:item'",
      "UPDATE clio_meta SET name = 'pruned:pot' WHERE name = 'pruned:item'",
    )
    const schema = new Schema()
    class Item extends Model(schema.table('pot', { name: name.unique(), size: column.integer() })) {}
    const db = await migrated(sandbox, schema)
    await db.transaction(async (session) => (await (await session.query(Item).one()).edit()).publish())
    await publishItems(db, { Item }, { name: 'b', size: 2 })
    expect(await liveItems(db, { Item })).toMatchObject([{ code: 1 }, { code: 2 }])
  })
})
