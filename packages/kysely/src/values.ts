import { type Sql, sql, ValidationError } from '@clio/core'
import type { Codec, ColumnType } from '@clio/core/adapter'
import type { SessionExtension } from '@clio/core/extension'
import { type Node, raw, value } from './nodes.js'
import { guessType, isNumberKind, type ValueType } from './value-types.js'

const DECIMAL = /^-?\d+(?:\.(\d+))?$/

/** A double keeps this many digits exactly. */
const EXACT_DIGITS = 15

/** With the column's decimals, and as many more as arithmetic has made. */
function decimalText(given: unknown, scale: number): string {
  let text = String(given)
  if (typeof given === 'number') {
    const rounded = Number(given.toPrecision(EXACT_DIGITS))
    const fixed = rounded.toFixed(scale)
    // What is left of a sum of doubles that should have cancelled out is noise.
    text = Math.abs(rounded - Number(fixed)) < 10 ** -(scale + 6) ? fixed.replace(/^-(?=[0.]*$)/, '') : String(rounded)
    if (text.includes('e')) text = rounded.toLocaleString('en', { useGrouping: false, maximumFractionDigits: 20 })
  }
  const [whole, fraction = ''] = text.split('.')
  const decimals = fraction.replace(/0+$/, '').padEnd(scale, '0')
  return decimals ? `${whole}.${decimals}` : whole
}

/** Converts the values of one session's queries, in both directions. */
export class Values {
  private readonly session: SessionExtension

  constructor(session: SessionExtension) {
    this.session = session
  }

  /** Clio's SQL as a node of Kysely's. `hole` stands for its values, if it is given. */
  toNode(piece: Sql, hole?: Node): Node {
    const { fragments, values } = this.session.split(piece)
    return raw(fragments, ...values.map((given) => hole ?? value(given)))
  }

  /** The expression as the engine's codec wraps it, or undefined if it needs no wrapping. */
  wrapped(purpose: 'select' | 'cast' | 'sortKey', type: ValueType | undefined, node: Node): Node | undefined {
    const piece = type && this.codecOf(type)[purpose]?.(sql`${null}`)
    return piece && this.toNode(piece, node)
  }

  private codecOf({ stored, computed }: ValueType): Codec {
    const codec = this.session.dialect.codec(stored)
    // A decimal that needs a sort key is kept as text, but arithmetic on it gives a plain number.
    return computed && codec.sortKey ? { encode: Number } : codec
  }

  /** A user's value as a parameter, for a place where `expected` is wanted. */
  parameter(given: unknown, expected: ValueType | undefined): Node {
    if (given === null) return value(null)
    const [type, stored] = expected && !expected.guessed ? this.fitted(given, expected) : [guessType(given), given]
    // `plain` deals with these when the query runs.
    if (!type || (typeof stored === 'bigint' && BigInt.asIntN(64, stored) !== stored)) return value(stored)
    const node = value(type.guessed ? this.plain(stored) : this.encode(type, stored))
    return this.wrapped('cast', type, node) ?? node
  }

  private encode(type: ValueType, stored: unknown): unknown {
    const { encode } = this.codecOf(type)
    return encode ? encode(stored as never) : stored
  }

  private fitted(given: unknown, expected: ValueType): [ValueType | undefined, unknown] {
    const { column, stored, computed, scaling } = expected
    if (!column) {
      if (computed) return this.operand(given, expected)
      return stored.kind === 'json' ? [expected, JSON.stringify(given)] : [guessType(given), given]
    }
    const mayBeOperand = computed && typeof given !== 'object'
    if (mayBeOperand && scaling) return this.operand(given, expected)
    try {
      return [expected, this.session.fromUser(column, given)]
    } catch (error) {
      if (mayBeOperand) return this.operand(given, expected)
      throw error
    }
  }

  /** Kysely lets a computed number meet a number, a bigint or a string. */
  private operand(given: unknown, expected: ValueType): [ValueType | undefined, unknown] {
    const match = DECIMAL.exec(String(given))
    if (typeof given === 'number' && (!match || expected.stored.kind !== 'decimal')) return [guessType(given), given]
    if (!match) throw new ValidationError('A computed number can only meet a number, a bigint or a decimal string.')
    if (isNumberKind(expected.stored)) return [guessType(0), Number(given)]
    const scale = Math.min(match[1]?.length ?? 0, 30)
    if (scale === 0 && expected.stored.kind === 'bigint') return [guessType(0n), BigInt(match[0])]
    return [{ stored: { kind: 'decimal', precision: 65, scale }, computed: true }, match[0]]
  }

  /** A value that meets no column, as the driver takes it. Encoding it twice changes nothing. */
  plain(given: unknown): unknown {
    if (given === null || typeof given === 'string' || Number.isFinite(given)) return given
    if (Array.isArray(given) && this.session.dialect.name === 'postgres') return given.map((item) => this.plain(item))
    const type = guessType(given)
    const stored = type?.stored.kind === 'timestamp' ? (given as Date).getTime() : given
    if (type && (typeof stored !== 'number' || Number.isFinite(stored))) return this.encode(type, stored)
    throw new ValidationError(
      "A value that meets none of Clio's columns must be null, a string, a finite number, a bigint, a boolean, a valid Date or bytes.",
    )
  }

  /** From what the driver returned, other than null, to the user's value. */
  reader(type: ValueType): (given: unknown) => unknown {
    const { column, stored } = type
    const decode = this.decoder(stored, this.codecOf(type))
    if (column) return (given) => this.session.toUser(column, decode(given))
    if (stored.kind === 'timestamp') return (given) => new Date(decode(given) as number)
    if (stored.kind === 'binary') return (given) => new Uint8Array(decode(given) as Uint8Array)
    if (stored.kind === 'json') return (given) => (typeof given === 'string' ? JSON.parse(given) : given)
    return decode
  }

  /** A union or a function can change the type that the engine gives a number, so codecs are not enough. */
  private decoder(type: ColumnType, { decode }: Codec): (given: unknown) => unknown {
    if (isNumberKind(type)) return Number
    if (type.kind === 'boolean') return (given) => Number(given) !== 0
    if (type.kind === 'decimal') return (given) => decimalText(given, type.scale)
    if (type.kind === 'bigint') {
      return (given) => BigInt(/e/i.test(String(given)) ? Math.trunc(Number(given)) : String(given).split('.')[0])
    }
    if (type.kind === 'text') return String
    return decode ? (given) => decode(given as never) : (given) => given
  }
}
