import type { Move } from "../../protocol/probes.ts"
import { hasFailed, type Ledger } from "./ledger.ts"

/** Brings the lines that a ledger mentions up to date, after an edit that changed no code. */
export function moveLines(ledger: Ledger, moves: readonly Move[]): void {
  const lines = new Map(
    moves.flatMap(({ file, from, to }) => from.map((line, index) => [`${line} ${file}`, to[index]])),
  )
  const lineNow = (file: string, line: number): number => lines.get(`${line} ${file}`) ?? line
  const moved = (text: string | null): string | null =>
    text?.replace(
      /(?<=\) in )(.+):line (\d+)/g,
      (_, file: string, line: string) => `${file}:line ${lineNow(file, Number(line))}`,
    ) ?? null
  ledger.cases = ledger.cases.map((found) =>
    found.file && found.line ? { ...found, line: lineNow(found.file, found.line) } : found,
  )
  for (const [id, entry] of ledger.entries) {
    if (!hasFailed(entry)) continue
    const results = entry.results.map((result) => ({
      ...result,
      message: moved(result.message),
      stackTrace: moved(result.stackTrace),
    }))
    ledger.entries.set(id, { ...entry, results })
  }
}
