import { isPlainObject } from '../arguments.js'
import { ValidationError } from '../errors.js'
import type { ColumnSpec } from './definition.js'
import { checkScalar, checkText, refuse } from './scalars.js'

const MAX_JSON_DEPTH = 500

/** JSON.stringify would drop or alter what this refuses. */
function checkJson(label: string, value: unknown, depth: number): void {
  if (depth > MAX_JSON_DEPTH) refuse(label, `must not be circular or more than ${MAX_JSON_DEPTH} levels deep`)
  if (typeof value === 'string') checkText(label, value)
  else if (Array.isArray(value)) for (const item of value) checkJson(label, item, depth + 1)
  else if (isPlainObject(value)) {
    for (const [key, item] of Object.entries(value)) {
      checkText(label, key)
      if (item !== undefined) checkJson(label, item, depth + 1)
    }
  } else if (value !== null && typeof value !== 'boolean' && !Number.isFinite(value)) {
    refuse(label, 'must be JSON data: plain objects, arrays, strings, finite numbers, booleans and null')
  }
}

export function toHex(bytes: Uint8Array): string {
  let hex = ''
  for (const byte of bytes) hex += byte.toString(16).padStart(2, '0')
  return hex
}

function elementToJson(label: string, spec: ColumnSpec, value: unknown): string {
  const stored = toStored(label, spec, value)
  if (stored === null) return 'null'
  if (spec.type.kind === 'json') return stored as string
  if (spec.type.kind === 'timestamp') return JSON.stringify(new Date(stored as number))
  if (spec.type.kind === 'binary') return `"${toHex(stored as Uint8Array)}"`
  return JSON.stringify(typeof stored === 'bigint' ? String(stored) : stored)
}

function elementToStored(spec: ColumnSpec, json: unknown): unknown {
  if (json === null) return null
  if (spec.type.kind === 'json') return JSON.stringify(json)
  if (spec.type.kind === 'timestamp') return Date.parse(json as string)
  if (spec.type.kind === 'bigint') return BigInt(json as string)
  if (spec.type.kind !== 'binary') return json
  return Uint8Array.from((json as string).match(/../g) ?? [], (pair) => Number.parseInt(pair, 16))
}

function storedElements(element: ColumnSpec, stored: unknown): unknown[] {
  return (JSON.parse(stored as string) as unknown[]).map((json) => elementToStored(element, json))
}

/** Checks a user's value and returns its stored form, which shares nothing with it. */
export function toStored(label: string, spec: ColumnSpec, given: unknown): unknown {
  const value = spec.mapping && given !== null && given !== undefined ? encodeOwn(label, spec, given) : given
  if (value === undefined) refuse(label, 'must not be undefined')
  if (value === null) return spec.nullable ? null : refuse(label, 'must not be null')
  if (spec.type.kind !== 'json') return checkScalar(label, spec.type, value)
  const { element } = spec
  if (element) {
    if (!Array.isArray(value)) refuse(label, 'must be an array')
    return `[${Array.from(value, (item) => elementToJson(`Each item of ${label}`, element, item)).join(',')}]`
  }
  checkJson(label, value, 0)
  return JSON.stringify(value)
}

function encodeOwn(label: string, spec: ColumnSpec, value: unknown): unknown {
  try {
    return spec.mapping?.encode(value)
  } catch (cause) {
    throw new ValidationError(`${label} was refused by its encode function. See the cause.`, { cause })
  }
}

export function toUser(spec: ColumnSpec, stored: unknown): unknown {
  if (stored === null || stored === undefined) return stored
  const { element, type } = spec
  let value: unknown = stored
  if (element) value = storedElements(element, stored).map((item) => toUser(element, item))
  else if (type.kind === 'json') value = JSON.parse(stored as string)
  else if (type.kind === 'timestamp') value = new Date(stored as number)
  else if (type.kind === 'binary') value = new Uint8Array(stored as Uint8Array)
  return spec.mapping ? spec.mapping.decode(value) : value
}

/** Whether users get another value than the stored one, which they could then change in place. */
export function isConverted({ type, mapping }: ColumnSpec): boolean {
  return mapping !== undefined || type.kind === 'json' || type.kind === 'timestamp' || type.kind === 'binary'
}

export function sameValue(a: unknown, b: unknown): boolean {
  if (a === b) return true
  if (a instanceof Uint8Array && b instanceof Uint8Array) return a.length === b.length && a.every((x, i) => x === b[i])
  if (a instanceof Date && b instanceof Date) return a.getTime() === b.getTime()
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((x, i) => sameValue(x, b[i]))
  if (!isPlainObject(a) || !isPlainObject(b)) return false
  const keys = Object.keys(a)
  return keys.length === Object.keys(b).length && keys.every((k) => Object.hasOwn(b, k) && sameValue(a[k], b[k]))
}

/** Engines may respell JSON text, so that is compared as data. */
export function sameStored(spec: ColumnSpec, a: unknown, b: unknown): boolean {
  if (a === b) return true
  if (spec.type.kind !== 'json' || typeof a !== 'string' || typeof b !== 'string') return sameValue(a, b)
  return sameValue(JSON.parse(a), JSON.parse(b))
}

export function hasValidators(spec: ColumnSpec): boolean {
  return spec.validators !== undefined || (spec.element !== undefined && hasValidators(spec.element))
}

export async function runValidators(label: string, spec: ColumnSpec, stored: unknown): Promise<void> {
  if (stored === null) return
  for (const { schema, mapping } of spec.validators ?? []) {
    const { issues } = await schema['~standard'].validate(toUser({ ...spec, mapping }, stored))
    // The issues stay out of the message, as some libraries quote the value in them.
    if (issues) throw new ValidationError(`${label} was refused by its schema. The cause lists why.`, { cause: issues })
  }
  if (spec.element && hasValidators(spec.element)) {
    for (const item of storedElements(spec.element, stored)) await runValidators(label, spec.element, item)
  }
}
