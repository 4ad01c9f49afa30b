import type { Diagnostic } from "./diagnostic.ts"

export function isError({ severity }: Diagnostic): boolean {
  return severity === "error"
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(isError)
}

/** As `dotnet build` prints it. */
export function formatDiagnostic({ file, line, column, severity, code, message }: Diagnostic): string {
  const origin = line > 0 ? `${file}(${line},${column})` : `${file || "FSC"} `
  return `${origin}: ${code ? `${severity} ${code}` : severity}: ${message}`
}

/** An error that concerns a whole file. */
export function errorOn(file: string, source: string, code: string, message: string): Diagnostic {
  return { file, line: 0, column: 0, endLine: 0, endColumn: 0, severity: "error", code, message, source }
}
