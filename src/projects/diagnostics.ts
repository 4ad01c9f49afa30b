import { dirname, resolve } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import type { DiagnosticRecord } from "./records.ts"

/** Our own reasons for not loading something. Describe.targets has FSLIVE004. */
export const loadErrors = {
  unreadableSolution: "FSLIVE001",
  unusableFramework: "FSLIVE002",
  brokenReference: "FSLIVE003",
  largeSource: "FSLIVE005",
  missingProject: "MSB3202",
} as const

export function errorIn(file: string, code: string, message: string): Diagnostic {
  return { file, line: 1, column: 1, endLine: 1, endColumn: 1, severity: "error", code, message, source: "msbuild" }
}

export function toDiagnostic(record: DiagnosticRecord, fallbackFile: string): Diagnostic {
  const { severity, code } = record
  const project = record.project || fallbackFile
  // Where there is no file, MSBuild gives the tool's name.
  const hasFile = record.file !== "" && !/^(FSC|CSC|VBC|EXEC|MSBUILD)$/i.test(record.file.trim())
  const line = Math.max(record.line, 1)
  const column = Math.max(record.column, 1)
  return {
    // With ranges turned on, the F# compiler writes backslashes on every system.
    file: hasFile ? resolve(dirname(project), record.file.replaceAll("\\", "/")) : project,
    line,
    column,
    endLine: record.endLine || line,
    endColumn: record.endColumn || column,
    severity,
    code,
    // The F# compiler flattens a message's lines with this separator.
    message: record.message.replaceAll("\u001d", "\n").trim(),
    source: /^(FS|CS|BC)\d+$/.test(code) ? "compiler" : "msbuild",
  }
}

/** Each once, and none of those already known. */
export function distinct(diagnostics: readonly Diagnostic[], known: readonly Diagnostic[] = []): Diagnostic[] {
  const keyOf = ({ file, line, column, code, message }: Diagnostic): string =>
    [file, line, column, code, message].join("\0")
  const seen = new Set(known.map(keyOf))
  return diagnostics.filter((diagnostic) => !seen.has(keyOf(diagnostic)) && seen.add(keyOf(diagnostic)))
}
