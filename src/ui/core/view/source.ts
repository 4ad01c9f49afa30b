import { append } from "../../../base/lists.ts"
import { highlight } from "../highlight.ts"
import { itemsOf, selectedPlace, viewedFile } from "../items.ts"
import { isVerdictCurrent, type Model, type Source } from "../model.ts"
import { severityTone } from "../output.ts"
import { linesOf, type Span, span } from "../rows.ts"

export type SourceLine = {
  readonly spans: readonly Span[]
  readonly coverage: "covered" | "partial" | "uncovered" | undefined
  /** The problems on it, and the tests that failed on it. */
  readonly faults: readonly Span[]
}

export type SourceRegion = {
  readonly file: string | undefined
  readonly count: number
  readonly lineAt: (index: number) => SourceLine
  /** The line of the selected test or problem, or 0. */
  readonly pointed: number
  readonly summary: string
  readonly empty: string
}

const highlighted = new WeakMap<Source, Span[][]>()

export function highlightedSource(source: Source): Span[][] {
  const lines = highlighted.get(source) ?? highlight(linesOf(source.text).join("\n").replace(/\n$/, ""))
  highlighted.set(source, lines)
  return lines
}

/** A file with its coverage and faults, which are shown only while they are about this very text. */
export function sourceRegion(model: Model): SourceRegion {
  const file = viewedFile(model)
  const source = file === undefined ? undefined : model.sources[file]?.source
  const lines = source && !source.problem ? highlightedSource(source) : []
  const isCurrent = !model.isCompiling && source?.generation === model.compiled?.number
  const hasVerdict = isCurrent && isVerdictCurrent(model)
  const coverage = hasVerdict ? source?.coverage : undefined
  const faults = new Map<number, Span[]>()
  for (const problem of isCurrent ? itemsOf(model, "problems") : [])
    if (problem.file === file) append(faults, problem.line, span(problem.message, severityTone(problem)))
  for (const test of hasVerdict ? model.tests : [])
    if (test.outcome === "failed" && test.file === file)
      append(faults, test.line ?? 0, span(test.message ?? test.name, "bad"))
  const place = selectedPlace(model)
  return {
    file,
    count: lines.length,
    lineAt: (index) => ({
      spans: lines[index] ?? [],
      coverage: (["covered", "partial", "uncovered"] as const).find((state) => coverage?.[state].includes(index + 1)),
      faults: faults.get(index + 1) ?? [],
    }),
    pointed: place && place.file === file ? place.line : 0,
    summary: coverage ? `${coverage.lines.covered} of ${coverage.lines.total} lines covered` : "",
    empty: source?.problem ?? (file ? "Reading the file." : "There is no file to show until a solution has loaded."),
  }
}
