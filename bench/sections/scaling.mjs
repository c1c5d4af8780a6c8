import { createTrace, interleave } from '../measure.mjs'
import { atMost, count, factor, megabytes, ms, verdict } from '../report.mjs'
import { Ledger } from '../work/checks.mjs'
import { openClio } from '../work/clio.mjs'
import { changeOf, SHAPES } from '../work/content.mjs'
import { createCourses } from '../work/load.mjs'
import { openSql } from '../work/sql.mjs'
import { HEAP_MEGABYTES, inSmallHeap } from './small-heap.mjs'

const TARGET = 12
const WORK = { edit: '`edit()` and save', publish: '`publish()`', read: 'read the tree' }

/** A cycle on the largest tree takes many seconds, so it runs three times and has no warm-up. */
const paceOf = (shape, { seconds, rounds }) =>
  shape.rows > 100_000 ? { seconds: 0, rounds: rounds ?? 3, warmUp: false } : { seconds, rounds, least: 3 }

async function withBoth(database, onQuery, work) {
  const [clio, sql] = [await openClio(database, { onQuery }), await openSql(database)]
  try {
    return await work(clio, sql)
  } finally {
    await Promise.all([clio.close(), sql.close()])
  }
}

/** Runs in the small heap. */
export function runCycles(database, { shape, options }) {
  const trace = createTrace(options.trace)
  const changes = []
  let peak = 0
  setInterval(() => {
    peak = Math.max(peak, process.memoryUsage().heapUsed)
  }, 25).unref()

  const turnOf = (contender, course) => async (time, round) => {
    const change = changeOf(shape, course, round)
    await time('edit', () => contender.edit.save(change))
    await time('publish', () => contender.edit.publish(change))
    changes.push(change)
  }
  return withBoth(database, trace.onQuery, async (clio, sql) => {
    const medians = await interleave({ clio: turnOf(clio, 1), sql: turnOf(sql, 2) }, paceOf(shape, options))
    trace.print(`${shape.rows} rows`)
    return { medians, changes, peak }
  })
}

const measureReads = (database, options) =>
  withBoth(database, undefined, (clio, sql) => {
    const turnOf = (contender) => (time) => time('read', () => contender.readOne(1))
    return interleave({ clio: turnOf(clio), sql: turnOf(sql) }, { ...options, seconds: options.seconds / 2, least: 3 })
  })

async function measure(server, shape, options) {
  const database = await createCourses(server, { ...shape, courses: 2 })
  const reads = options.rows.includes('read') ? await measureReads(database, options) : {}
  const cycles = await inSmallHeap(import.meta.url, 'runCycles', database, { shape, options })
  if (cycles) {
    const ledger = new Ledger(shape)
    for (const change of cycles.changes) ledger.record('edit', change)
    await ledger.checkDatabase(database)
  }
  await database.drop()
  const timesOf = (name) => ({ ...cycles.medians[name], ...reads[name] })
  return cycles && { clio: timesOf('clio'), sql: timesOf('sql'), peak: cycles.peak }
}

export const scaling = {
  title: 'Ten times the rows',
  header: ['Rows in a tree', 'Work', 'SQL, ms', 'SQL grew', 'Clio, ms', 'Clio grew', 'Target', 'Holds'],
  async *run(server, options) {
    const results = []
    for (const [i, size] of ['1011', '10101', '101001'].entries()) {
      if (!options.sizes.includes(size)) continue
      results[i] = await measure(server, SHAPES[size], options)
      const [smaller, result] = [results[i - 1], results[i]]
      for (const [work, label] of result ? Object.entries(WORK) : []) {
        const [sql, clio] = [result.sql[work], result.clio[work]]
        if (clio === undefined) continue
        const growth = smaller ? atMost(clio / smaller.clio[work], TARGET) : ['', '', '']
        yield [count(size), label, ms(sql), smaller ? factor(sql / smaller.sql[work]) : '', ms(clio), ...growth]
      }
      if (result && size !== '101001') continue
      const heap = result ? `heap: ${megabytes(result.peak)} at the most` : 'out of memory'
      yield [count(size), heap, '', '', '', '', `≤ ${HEAP_MEGABYTES} MB`, verdict(result)]
    }
  },
}
