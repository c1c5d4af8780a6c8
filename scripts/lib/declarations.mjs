import { dirname, join, relative, resolve } from 'node:path'
import ts from 'typescript'
import { root } from './packages.mjs'

/**
 * Declares the entry files, and the files that their types need, without the members marked `@internal`. One compiler
 * for all packages and no type check (that is `pnpm check`) is several times quicker than leaving it to tsup.
 *
 * @returns a function from a source file to its declaration file
 */
export function emitDeclarations(entryFiles, outDir) {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile)
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root)
  const emitting = { noEmit: false, noCheck: true, declaration: true, emitDeclarationOnly: true }
  const program = ts.createProgram(entryFiles, { ...options, ...emitting })
  const declarationOf = (file) => join(outDir, relative(root, file)).replace(/\.ts$/, '.d.ts')

  const needed = new Set(entryFiles)
  for (const file of needed) {
    const { diagnostics } = program.emit(program.getSourceFile(file), (_, text) => {
      ts.sys.writeFile(declarationOf(file), text)
      for (const { fileName } of ts.preProcessFile(text).importedFiles) {
        if (fileName.startsWith('.')) needed.add(`${resolve(dirname(file), fileName).replace(/\.js$/, '')}.ts`)
      }
    })
    if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})))
  }
  return declarationOf
}
