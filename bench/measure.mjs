export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v)]))

/**
 * Lets the contenders take turns, in an order that keeps changing, and gives `{ contender: { label: median ms } }`.
 * A contender is `async (time, round) => …`, and only what it passes to `time(label, work)` is timed.
 * Warm-up takes `seconds` too, as the JavaScript compiler needs that long to settle.
 * Measuring takes `seconds` and at least `least` rounds, or exactly `rounds`.
 */
export async function interleave(contenders, { seconds, rounds, least = 5, most = 2000, warmUp = true }) {
  const names = Object.keys(contenders)
  let samples
  let round = 0

  async function phase(duration, fewest, limit) {
    samples = mapValues(contenders, () => ({}))
    const end = performance.now() + duration * 1000
    for (let done = 0; done < fewest || (done < limit && performance.now() < end); done++, round++) {
      const order = names.map((_, turn) => names[(turn + (round >> 1)) % names.length])
      for (const name of round % 2 ? order.reverse() : order) await contenders[name](timerFor(samples[name]), round)
    }
  }

  if (warmUp) await phase(seconds, 1, most)
  await phase(seconds, rounds ?? least, rounds ?? most)
  return mapValues(samples, (laps) => mapValues(laps, median))
}

/** Work that ran in another process reports its own duration, which leaves out the messages. */
export class Timed {
  constructor(milliseconds, value) {
    this.milliseconds = milliseconds
    this.value = value
  }
}

const timerFor = (laps) => async (label, work) => {
  const start = performance.now()
  const result = await work()
  const { milliseconds, value } = result instanceof Timed ? result : new Timed(performance.now() - start, result)
  laps[label] ??= []
  laps[label].push(milliseconds)
  return value
}

/** Adds up Clio's statements for `--trace`. */
export function createTrace(enabled) {
  const totals = new Map()
  function onQuery({ sql, ms }) {
    const text = sql.replace(/\s+/g, ' ').replace(/\(\d+(,\d+)+\)/g, '(…)')
    const { count, total } = totals.get(text) ?? { count: 0, total: 0 }
    totals.set(text, { count: count + 1, total: total + ms })
  }
  return {
    onQuery: enabled ? onQuery : undefined,
    print(title) {
      if (totals.size > 0) console.error(`\n${title}: calls, mean ms, statement`)
      for (const [text, { count, total }] of totals) {
        const short = text.length > 400 ? `${text.slice(0, 130)} … ${text.slice(-270)}` : text
        console.error(`${String(count).padStart(6)} ${(total / count).toFixed(2).padStart(9)}  ${short}`)
      }
      totals.clear()
    },
  }
}
