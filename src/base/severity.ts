import type { Diagnostic } from "./diagnostic.ts"

export function isError({ severity }: Diagnostic): boolean {
  return severity === "error"
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(isError)
}
