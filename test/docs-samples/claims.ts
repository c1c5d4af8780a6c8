import ts from 'typescript'
import { expect } from 'vitest'

const CLAIM = /\/\/ (?:=>|throws [A-Z])/g
/** A claim after a statement, with the comment lines that continue it: those are indented, or close a bracket. */
const CLAIM_AHEAD = /^[ ;]*\n? *\/\/ (=>|throws(?= [A-Z]))(.*(?:\n *\/\/ [ \]})].*)*)/

/** The expression whose value a claim after this statement is about. */
function subjectOf(node: ts.Node): ts.Expression | undefined {
  if (ts.isExpressionStatement(node)) return node.expression
  return ts.isVariableStatement(node) ? node.declarationList.declarations.at(-1)?.initializer : undefined
}

/** Turns the comments of one program that claim a result into checks, and sees that each of them is made. */
export class Claims {
  /** The program with its checks. It expects this object in the global `claims`. */
  readonly program: string
  private readonly path: string
  private readonly unreached = new Set<number>()

  constructor(path: string, program: string) {
    this.path = path
    const source = ts.createSourceFile('page.ts', program, ts.ScriptTarget.Latest)
    const lineAt = (offset: number) => source.getLineAndCharacterOfPosition(offset).line + 1
    const unattached = new Set([...program.matchAll(CLAIM)].map(({ index }) => index))
    const insertions: [offset: number, text: string][] = []

    const visit = (node: ts.Node) => {
      const subject = subjectOf(node)
      const claim = subject && CLAIM_AHEAD.exec(program.slice(node.end))
      if (subject && claim) {
        unattached.delete(program.indexOf('//', node.end))
        const line = lineAt(node.end)
        const said = claim[2].replace(/\s*\n *\/\/ +/g, ' ').trim()
        const waits = /\bawait\b/.test(subject.getText(source))
        const [before, after] =
          claim[1] === '=>'
            ? [`claims.equals(${line}, `, `, ${said})`]
            : [
                `${waits ? 'await ' : ''}claims.throws(${line}, ${waits ? 'async ' : ''}() => `,
                `, ${JSON.stringify(said)})`,
              ]
        insertions.push([subject.getStart(source), before], [subject.end, after])
        this.unreached.add(line)
      }
      node.forEachChild(visit)
    }
    visit(source)

    for (const offset of unattached) throw new Error(`${path}:${lineAt(offset)}: this claim follows no statement.`)
    this.program = insertions
      .sort(([a], [b]) => b - a)
      .reduce((text, [offset, inserted]) => text.slice(0, offset) + inserted + text.slice(offset), program)
  }

  equals(line: number, actual: unknown, expected: unknown) {
    this.unreached.delete(line)
    expect(actual, `${this.path}:${line}`).toEqual(expected)
    return actual
  }

  throws(line: number, attempt: () => unknown, said: string) {
    this.unreached.delete(line)
    const place = `${this.path}:${line}`
    const [name, ...message] = said.split(': ')
    const failed = (error: Error) => {
      expect(error.name, `${place}: ${error.message}`).toBe(name)
      expect(error.message, place).toContain(message.join(': '))
    }
    const passed = () => expect.fail(`${place}: nothing was thrown.`)
    let result: unknown
    try {
      result = attempt()
    } catch (error) {
      return failed(error as Error)
    }
    return result instanceof Promise ? result.then(passed, failed) : passed()
  }

  assertAllReached() {
    for (const line of this.unreached) expect.fail(`${this.path}:${line}: this claim was never reached.`)
  }
}
