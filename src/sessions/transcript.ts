import type { PieceResult } from "./evaluation.ts"
import type { Stream } from "./output.ts"

/** One step of a submission. `value` is the JSON form of the last piece's value, if the submitter asked for it. */
export type Happening =
  | { readonly kind: "submitted"; readonly id: number; readonly code: string }
  | { readonly kind: "printed"; readonly stream: Stream; readonly text: string }
  | { readonly kind: "piece"; readonly result: PieceResult }
  | { readonly kind: "value"; readonly json: string }
  | { readonly kind: "interrupted"; readonly message: string }

/** What a person sees after a piece has run, as F# Interactive divides it between the streams. */
export function transcriptOf({ diagnostics, exception, echo }: PieceResult): { stream: Stream; text: string }[] {
  const problems = diagnostics.map(
    ({ file, line, column, severity, code, message }) => `${file}(${line},${column}): ${severity} ${code}: ${message}`,
  )
  if (exception) problems.push(`${exception.type}: ${exception.message}\n${exception.stackTrace}`.trimEnd())
  return [
    ...problems.map((text) => ({ stream: "stderr" as const, text: `${text}\n` })),
    ...(echo ? [{ stream: "stdout" as const, text: `${echo}\n` }] : []),
  ]
}
