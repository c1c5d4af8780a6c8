import { column, Model, PublishError, Schema } from '@clio/core'
import { expect, test } from 'vitest'
import { fails, labels } from '../../packages/adapter-tests/src/suites/fixtures/support'
import { byHand, cutAtEveryStatement, expectRefusal } from '../../packages/adapter-tests/src/suites/migrate/support'
import { describeEngines } from './engines'

const schema = new Schema()
const jars = schema.table('jar', { name: column.string(20).unique(), bought: column.timestamp().nullable() })
const cookies = schema.table('cookie', {
  name: column.string(20),
  jarId: column.owner(jars),
  baked: column.timestamp().default(new Date(0)),
})
const pairs = schema.pivot('pair', { jarId: column.link(jars), cookieId: column.link(cookies) })
class Cookie extends Model(cookies) {}
class Jar extends Model(jars) {
  get cookies() {
    return this.hasMany(Cookie, cookies.c.jarId)
  }
  get pairs() {
    return this.manyToMany(Cookie, pairs.c.jarId)
  }
}

const options = { adopt: true, timeZone: 'Europe/Amsterdam' }

/** What SQLAlchemy makes of the Python library's tables on each engine. */
const SPELLINGS = {
  sqlite: { id: 'INTEGER NOT NULL', time: 'DATETIME', fraction: '.000000' },
  postgres: { id: 'SERIAL NOT NULL', time: 'TIMESTAMP WITHOUT TIME ZONE' },
  mysql: { id: 'INTEGER NOT NULL AUTO_INCREMENT', time: 'DATETIME', options: 'CHARACTER SET latin1' },
}

function pythonDatabase(engine, release, tableOptions = '') {
  const { id, time, fraction = '', options = '' } = SPELLINGS[engine]
  const at = (local) => (local ? `'2010-${local}${fraction}'` : 'NULL')
  const table = (name, columns, constraints) => [
    `CREATE TABLE ${name} (id ${id}, code INTEGER NOT NULL, status INTEGER NOT NULL, created_timestamp ${time} NOT NULL,
      published_start_timestamp ${time}, published_end_timestamp ${time}, published_userid VARCHAR(64), changed_userid VARCHAR(64),
      ${release === '0.7' ? `changed_timestamp ${time}, created_userid VARCHAR(64),` : ''} ${columns}, PRIMARY KEY (id),
      CONSTRAINT ${engine === 'postgres' ? `${name}_` : ''}workflow UNIQUE (code, status), ${constraints}) ${options} ${tableOptions}`,
    `CREATE INDEX ix_${name}_published_userid ON ${name} (published_userid)`,
  ]
  const version = (id, code, status, created, start, end, own) => {
    const newer = release === '0.7' ? `${at(created)}, 'ann',` : ''
    return `(${id}, ${code}, ${status}, ${at(created)}, ${at(start)}, ${at(end)}, ${start ? "'zoë'" : 'NULL'}, 'ann', ${newer} ${own})`
  }
  const [winter, summer, late] = ['02-10 12:00:00', '07-01 12:00:00', '11-05 00:30:00']
  return [
    ...table('jar', `name VARCHAR(20) NOT NULL, bought ${time}`, 'UNIQUE (name, status)'),
    ...table('cookie', 'name VARCHAR(20), jar_id INTEGER', 'FOREIGN KEY(jar_id) REFERENCES jar (id)'),
    `CREATE TABLE pair (jar_id INTEGER, cookie_id INTEGER, FOREIGN KEY(jar_id) REFERENCES jar (id),
      FOREIGN KEY(cookie_id) REFERENCES cookie (id)) ${options} ${tableOptions}`,
    `INSERT INTO jar VALUES ${[
      version(1, 900, 1000, winter, winter, summer, "'Gone', NULL"),
      version(2, 40, 1001, winter, winter, summer, `'Café', ${at('03-28 01:59:59')}`),
      version(3, 40, 7, summer, summer, null, `'Pantry', ${at('03-28 03:00:00')}`),
      version(4, 40, 1, late, null, null, `'Kitchen', ${at('10-31 02:30:00')}`),
    ]}`,
    `INSERT INTO cookie VALUES ${[
      version(1, 7, 1000, winter, winter, summer, "'Oat', 2"),
      version(2, 7, 7, summer, summer, null, "'Oat', 3"),
      version(3, 7, 1, late, null, null, "'Rye', 4"),
    ]}`,
    'INSERT INTO pair VALUES (3, 2), (4, 3)',
  ]
}

async function checkPython(db) {
  const utc = (time) => new Date(`2010-${time}Z`)
  await db.transaction(async (session) => {
    const query = session.query(Jar)
    expect(await query.where({ code: 40 }).all()).toMatchObject([
      {
        name: 'Café',
        bought: utc('03-28T00:59:59'),
        publishedStartTimestamp: utc('02-10T11:00'),
        publishedEndTimestamp: utc('07-01T10:00'),
      },
      { name: 'Pantry', bought: utc('03-28T01:00'), publishedUserId: 'zoë', revision: 1, archivedUserId: null },
      { name: 'Kitchen', bought: utc('10-31T00:30'), createdTimestamp: utc('11-04T23:30'), changedUserId: 'ann' },
    ])
    expect(await query.asOf(utc('07-01T09:59:59')).trees({ cookies: true })).toMatchObject([
      { name: 'Café', cookies: [{ name: 'Oat', baked: new Date(0) }] },
      { name: 'Gone' },
    ])
    await (await query.published.one()).publish()
    expect(await query.published.trees({ cookies: true, pairs: true })).toMatchObject([
      { name: 'Kitchen', cookies: [{ name: 'Rye' }], pairs: [{ name: 'Rye' }] },
    ])
    expect(await labels(query.archived.where({ code: 40 }))).toEqual(['Café ARCHIVED+1', 'Pantry ARCHIVED+2'])
    await fails(() => session.add(new Jar({ name: 'Kitchen' })).publish(), PublishError)
    // Its first archived version repeats the name and status of another object's.
    const added = await session.add(new Jar({ name: 'Gone' })).publish()
    await (await added.edit()).publish()
    expect(added.code).toBeGreaterThan(900)
  })
  expect(await db.verify()).toEqual([])
}

describeEngines(({ engine, harness, legacy }) => {
  test.each(['0.6', '0.7'])('a database of the Python Clio %s is adopted', async (release) => {
    const sandbox = await legacy(
      pythonDatabase(engine, release, engine === 'mysql' && release === '0.6' ? 'ENGINE = MyISAM' : ''),
    )
    const db = sandbox.connect(schema)
    const { steps, violations } = await db.migrate(options)
    expect(violations).toEqual([])
    expect(steps.map((step) => step.description).join()).toContain(
      'move bought from Europe/Amsterdam to UTC (1 in an hour that came twice',
    )
    expect((await db.migrate(options)).steps).toEqual([])
    expect(await db.read((session) => session.query(Jar).published.one())).toMatchObject(
      release === '0.7'
        ? { createdUserId: 'ann', changedTimestamp: new Date('2010-07-01T10:00Z') }
        : { createdUserId: null, changedTimestamp: null },
    )
    await checkPython(db)
  })

  test('a draft that update() made keeps the links of its live version', async () => {
    const sandbox = await legacy([
      ...pythonDatabase(engine, '0.7'),
      'DELETE FROM pair WHERE jar_id = 4',
      'DELETE FROM cookie WHERE id = 3',
      'UPDATE cookie SET status = 6 WHERE id = 2',
      'UPDATE jar SET status = status + 1 WHERE id IN (3, 4)',
    ])
    const db = sandbox.connect(schema)
    await db.migrate(options)
    await db.transaction(async (session) => (await session.query(Jar).published.one()).publish())
    expect(await db.read((session) => session.query(Jar).published.trees({ pairs: true }))).toMatchObject([
      { name: 'Kitchen', pairs: [{ name: 'Oat' }] },
    ])
  })

  test('the SQL of its plan can be run by hand', async () => {
    const sandbox = await legacy(pythonDatabase(engine, '0.7'))
    const db = sandbox.connect(schema)
    await byHand(sandbox, ...(await db.planMigration(options)).steps.flatMap((step) => step.sql))
    expect(await db.planMigration(options)).toEqual({ steps: [], problems: [], skipped: [] })
    await checkPython(db)
  })

  test('it is refused without the option, without a zone, or with data that breaks the rules', async () => {
    const sandbox = await legacy(pythonDatabase(engine, '0.7'))
    await expectRefusal(sandbox, schema, {}, 'jar is a table of the Python Clio')
    await expectRefusal(sandbox, schema, { adopt: true }, 'jar.createdTimestamp', 'timeZone')
    const damage = [
      ['UPDATE cookie SET jar_id = 4 WHERE id = 2', 'cookie 7 is live, but cookie.jarId'],
      ['UPDATE jar SET published_end_timestamp = NULL WHERE id = 1', 'status does not agree'],
      ["UPDATE jar SET bought = '2010-03-28 02:30:00' WHERE id = 2", 'jar.bought has a time that the clocks skipped'],
      ['ALTER TABLE cookie DROP COLUMN created_timestamp', 'not of the Python Clio 0.6 or 0.7'],
    ]
    for (const [statement, mention] of damage) {
      await byHand(sandbox, statement)
      await expectRefusal(sandbox, schema, options, mention)
    }
  })

  test('its times are converted once, wherever the adoption is cut short', { timeout: 600_000 }, () =>
    cutAtEveryStatement(harness, {
      schema,
      options,
      prepare: (sandbox) => byHand(sandbox, ...pythonDatabase(engine, '0.6')),
      check: checkPython,
    }),
  )
})
