import { parseArgs } from 'node:util'

function fail(message) {
  console.error(`${message}\nSee --help.`)
  process.exit(2)
}

function parseValue(name, text, { choices, whole }) {
  if (choices) {
    const unknown = text.split(',').find((choice) => !choices.includes(choice))
    if (unknown !== undefined) fail(`--${name} takes ${choices.join(', ')}, but not "${unknown}".`)
    return [...new Set(text.split(','))]
  }
  const number = Number(text)
  if (number > 0 && (whole ? Number.isInteger(number) : Number.isFinite(number))) return number
  fail(`--${name} takes a positive ${whole ? 'integer' : 'number'}.`)
}

/** A flag is a switch, a list out of `choices`, or a `number`. */
export function readOptions(command, flags) {
  const isSwitch = (flag) => !flag.choices && !flag.number
  const entries = Object.entries({ ...flags, help: { help: 'print this' } })
  const options = Object.fromEntries(
    entries.map(([name, flag]) => [name, { type: isSwitch(flag) ? 'boolean' : 'string' }]),
  )
  const args = process.argv.slice(2).filter((argument) => argument !== '--')
  let values
  try {
    values = parseArgs({ args, options }).values
  } catch (error) {
    fail(error.message)
  }
  if (values.help) {
    console.log(`Usage: ${command} [flags]\n`)
    for (const [name, { help, choices }] of entries)
      console.log(`  --${name.padEnd(10)}${help}${choices ? `: ${choices.join()}` : ''}`)
    process.exit(0)
  }
  const read = (name, flag) => {
    if (values[name] === undefined) return flag.default ?? flag.choices
    return isSwitch(flag) ? true : parseValue(name, values[name], flag)
  }
  return {
    ...Object.fromEntries(entries.map(([name, flag]) => [name, read(name, flag)])),
    command: [command, ...args.filter((argument) => argument !== '--write')].join(' '),
  }
}

export const COMMON_FLAGS = {
  rows: { help: 'the kinds of work to measure', choices: ['read', 'read-all', 'edit', 'update'] },
  seconds: { help: 'how long to measure each row', number: true, default: 3 },
  rounds: { help: 'measure exactly this many rounds instead', number: true, whole: true },
  trace: { help: "print Clio's statements and their mean times" },
  write: { help: 'put the tables into docs/reference/benchmarks.md' },
}
