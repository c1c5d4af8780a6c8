import { createTrace, interleave } from '../measure.mjs'
import { atMost, count, ms } from '../report.mjs'
import { Ledger } from '../work/checks.mjs'
import { openClio } from '../work/clio.mjs'
import { changeOf } from '../work/content.mjs'
import { createCourses } from '../work/load.mjs'
import { archiveOn } from './archive.mjs'

const TARGET = 1.2
const LABELS = {
  read: { read: 'read one published tree' },
  edit: { save: '`edit()` and save', publish: '`publish()` after `edit()`' },
  update: { save: '`update()` and save', publish: '`publish()` after `update()`' },
}

function turnOf(row, shape, { clio, course, ledger }) {
  if (row === 'read') {
    return async (time, round) => {
      const tree = await time('read', () => clio.readOne(course))
      if (round === 0) ledger.checkTree(tree, course, 'The live read')
    }
  }
  return async (time, round) => {
    const change = changeOf(shape, course, round, row)
    await time('save', () => clio[row].save(change))
    await time('publish', () => clio[row].publish(change))
    ledger.record(row, change)
  }
}

export const history = {
  title: 'With much history',
  header: ['History', 'Work', 'With none, ms', 'With it, ms', 'Ratio', 'Target', 'Holds'],
  async *run(server, options) {
    const { database, shape, versions, ledger } = await archiveOn(server, options)
    const fresh = await createCourses(server, shape)
    const open = async (on, course, ledger) => {
      const trace = createTrace(options.trace)
      return { clio: await openClio(on, trace), course, ledger, trace }
    }
    const subjects = {
      none: await open(fresh, 1, new Ledger(shape)),
      [`${count(versions * shape.lessons * shape.exercises)} rows of other objects`]: await open(database, 2, ledger),
      [`${count(versions)} versions of its own`]: await open(database, 1, ledger),
    }
    const entries = Object.entries(subjects)
    try {
      for (const row of Object.keys(LABELS).filter((name) => options.rows.includes(name))) {
        const turns = Object.fromEntries(entries.map(([name, subject]) => [name, turnOf(row, shape, subject)]))
        // The target is narrow, so these medians get more rounds than others.
        const { none, ...others } = await interleave(turns, { ...options, least: row === 'edit' ? 9 : 21 })
        for (const [name, { trace }] of entries) trace.print(`${row}, ${name}`)
        for (const [step, label] of Object.entries(LABELS[row])) {
          for (const [name, times] of Object.entries(others))
            yield [name, label, ms(none[step]), ms(times[step]), ...atMost(times[step] / none[step], TARGET)]
        }
      }
      await subjects.none.ledger.checkDatabase(fresh)
      await ledger.checkDatabase(database)
    } finally {
      await Promise.all(entries.map(([, { clio }]) => clio.close()))
      await fresh.drop()
    }
  },
}
