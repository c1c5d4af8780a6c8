import type { Node } from './nodes.js'
import type { ValueType } from './value-types.js'

/** A column that a table expression or a query gives. */
export interface Output {
  readonly name: string | undefined
  readonly type: ValueType | undefined
}

/** What is known of the columns of a table expression. */
export interface Shape {
  readonly columns: readonly Output[]
  /** It may have further columns, as a table that Clio does not keep has. */
  readonly open: boolean
}

export const UNKNOWN: Shape = { columns: [], open: true }

/** An expression that is ready for the engine, and the type of its value if that is known. */
export interface Typed {
  readonly node: Node
  readonly type?: ValueType | undefined
}

/** The names that one query can use. */
export class Scope {
  readonly sources: { label: string | undefined; shape: Shape }[] = []
  readonly commonTables = new Map<string, Shape>()
  /** The query's own select list, once that has been read. */
  outputs: readonly Output[] = []
  private readonly outer: Scope | undefined

  constructor(outer?: Scope) {
    this.outer = outer
  }

  commonTable(name: string): Shape | undefined {
    return this.commonTables.get(name) ?? this.outer?.commonTable(name)
  }

  /** Whether a common table would be read in place of the real table of this name. Some engines ignore case. */
  hides(name: string): boolean {
    const hidden = [...this.commonTables.keys()].some((own) => own.toLowerCase() === name.toLowerCase())
    return hidden || (this.outer?.hides(name) ?? false)
  }

  typeOf(name: string, table: string | undefined): ValueType | undefined {
    const shapes = this.sources.filter(({ label }) => table === undefined || label === table).map(({ shape }) => shape)
    const candidates = [...shapes.flatMap((shape) => shape.columns), ...(table === undefined ? this.outputs : [])]
    const found = candidates.find((column) => column.name === name)
    if (found) return found.type
    const mayBeHere = table === undefined ? shapes.some((shape) => shape.open) : shapes.length > 0
    return mayBeHere ? undefined : this.outer?.typeOf(name, table)
  }
}
