import type { Hint } from "../protocol/questions.ts"

const bindingStart = /\b(?:let!?|use!?|and!?|mutable|rec|inline|private|internal|public|val)\s+$/

/** The line as it would be with its inferred types written out. */
export function annotated(text: string, line: number, hints: readonly Hint[]): string {
  const insertions = hints
    .filter(({ span }) => span.endLine === line)
    .flatMap(({ kind, span, type }): [number, string][] => {
      const [start, end] = [span.column - 1, span.endColumn - 1]
      if (kind === "result") return [[end, ` : ${type}`]]
      const [before, after] = [text.slice(0, start), text.slice(end)]
      const isDelimited = /\(\s*$/.test(before) && /^\s*\)/.test(after)
      if (isDelimited || (bindingStart.test(before) && /^\s*=/.test(after))) return [[end, `: ${type}`]]
      return [
        [start, "("],
        [end, `: ${type})`],
      ]
    })
  // From the right, so that no insertion moves the place of the next.
  return insertions
    .toSorted(([a], [b]) => a - b)
    .reduceRight((result, [index, inserted]) => result.slice(0, index) + inserted + result.slice(index), text)
}
