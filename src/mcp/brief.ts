import { basename } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { isError } from "../base/severity.ts"
import type { OutputOf } from "../operations/index.ts"

type Test = OutputOf<"test">["tests"][number]

/** Errors come first, so that a cut takes warnings. Code that was sent has no file. */
export function briefDiagnostics(diagnostics: readonly Diagnostic[]): object[] {
  return diagnostics
    .toSorted((a, b) => Number(isError(b)) - Number(isError(a)))
    .map(({ file, line, column, severity, code, message, source }) => ({
      file: basename(file) === "stdin" ? undefined : file,
      line,
      column,
      severity,
      code,
      message,
      source: source === "compiler" ? undefined : source,
    }))
}

export function briefFailure({ name, message, file, line }: Test): object {
  return { name, message, file, line }
}
