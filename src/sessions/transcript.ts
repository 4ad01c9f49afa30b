import type { PieceResult } from "./evaluation.ts"
import type { Stream } from "./output.ts"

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
