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
