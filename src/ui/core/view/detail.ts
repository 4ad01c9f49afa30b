import type { Diagnostic } from "../../../base/diagnostic.ts"
import { describeCounts } from "../../../base/outcomes.ts"
import { shortTrace } from "../../../base/stack-trace.ts"
import { duration } from "../../../base/text.ts"
import type { TestResult } from "../../../operations/screen/news.ts"
import { type Items, selectedItem } from "../items.ts"
import type { List, Model } from "../model.ts"
import { quoted, severityTone } from "../output.ts"
import { blank, bold, paragraph, type Row, row, span } from "../rows.ts"
import { relativeTo, remembered } from "../tools.ts"
import { comparisonIn } from "./comparison.ts"
import { describeReload, marks } from "./lists.ts"
import { highlightedSource } from "./source.ts"
import { stateOf } from "./status.ts"

export type Detail = {
  /** What it is about. Another subject starts unscrolled. */
  readonly subject: string
  readonly title: string
  readonly rows: readonly Row[]
  /** A log, whose end matters most. */
  readonly showsEnd: boolean
}

const linesBefore = 2
const mostRows = 500
const slowestShown = 5

/** All about a list's selected item. */
export function detailOf<Name extends List>(model: Model, list: Name): Detail {
  const item = selectedItem(model, list)
  const rows = item ? describers[list](item, model) : []
  return {
    subject: `${list} ${item?.id}`,
    title: list === "apps" ? "Log" : "Details",
    rows: list === "apps" ? rows.slice(-mostRows) : rows.slice(0, mostRows),
    showsEnd: list === "apps",
  }
}

export function describeTest(test: TestResult, model: Model): Row[] {
  const { name, project, outcome, message, stackTrace, output, file, line, heldBy } = test
  const local = (text: string): string => relativeTo(model.directory, text)
  const comparison = message ? comparisonIn(message) : undefined
  const said = (text: string | undefined): Row[] => (text ? paragraph(local(text)) : [])
  const doubt = model.verdict?.disagreements?.find((one) => one.name === name && one.project === project)
  const whyStale = heldBy ? `The policy "${heldBy}" holds it back. r runs it.` : "It has not run on the present code."
  return sections(
    [
      row(marks[outcome], bold(name.startsWith(`${project}.`) ? name.slice(project.length + 1) : name)),
      ...said(comparison ? comparison.before : message),
      ...(outcome === "stale" || heldBy ? paragraph(whyStale, "warn") : []),
      ...(doubt
        ? paragraph(`${doubt.kind}: it was ${doubt.reported}, and ${doubt.found} in a fresh process.`, "warn")
        : []),
    ],
    [...(comparison?.rows ?? []), ...said(comparison?.after)],
    file && line ? excerpt(model, file, line, outcome === "failed") : [],
    stackTrace ? paragraph(local(shortTrace(stackTrace)), "dim") : [],
    output ? [row(bold("Output", "dim")), ...said(output)] : [],
  )
}

const slowestOf = remembered((tests: readonly TestResult[]) =>
  tests
    .filter(({ milliseconds }) => milliseconds !== undefined)
    .toSorted((a, b) => (b.milliseconds ?? 0) - (a.milliseconds ?? 0))
    .slice(0, slowestShown),
)

const describers: { [Name in List]: (item: Items[Name], model: Model) => Row[] } = {
  tests: ({ isBranch, label, counts, tests, prefix, project }, model) => {
    if (!isBranch && tests[0]) return describeTest(tests[0], model)
    const lead = `${prefix || project}.`
    const slowest = slowestOf(tests).map(({ name, milliseconds = 0 }) => ({
      spans: [span(name.startsWith(lead) ? name.slice(lead.length) : name)],
      aside: [span(duration(milliseconds), "dim")],
    }))
    return sections(
      [row(bold(label)), row(span(describeCounts(counts)))],
      slowest[0] ? [row(bold("Slowest", "dim")), ...slowest] : [],
    )
  },
  problems: (problem, model) =>
    sections(
      [
        row(
          bold(`${problem.severity} ${problem.code}`.trim(), severityTone(problem)),
          span(`  ${problem.source}`, "dim"),
        ),
        ...paragraph(problem.message.replace(/\n\s*\n/g, "\n")),
      ],
      problem.line > 0 ? excerpt(model, problem.file, problem.line, true, problem) : [],
    ),
  sessions: ({ id, name, state, problem, projects, pid }, model) =>
    sections(
      [
        row(bold(`Session ${name ?? id}  `), stateOf(state), span(pid ? `  pid ${pid}` : "", "dim")),
        ...(problem ? paragraph(problem, "bad") : []),
      ],
      projects.map((project) => row(span(relativeTo(model.directory, project)))),
      paragraph(id === model.session ? "The editor and fslive eval use this session." : "Enter switches to it.", "dim"),
    ),
  apps: ({ app, isHosted, log, lastReload }, { directory }) => {
    if (!app) return paragraph("Enter starts it. Each save is then patched into it while it runs.", "dim")
    return sections(
      isHosted
        ? paragraph(relativeTo(directory, log) || "It has printed nothing yet.")
        : paragraph("Its log is in the terminal of fslive run.", "dim"),
      lastReload
        ? [
            row(bold("Last save: "), describeReload(lastReload)),
            ...paragraph(lastReload.reason ?? lastReload.edits.join(", "), "dim"),
          ]
        : [],
    )
  },
  policies: ({ id }) =>
    paragraph(
      id === "live"
        ? "Whether a save runs tests. Enter turns it off or on, and d lets fslive.json decide."
        : `When the ${id} tests run. Enter goes through every, save, demand and disabled, and d lets fslive.json decide.`,
      "dim",
    ),
}

function excerpt(model: Model, file: string, line: number, isFault: boolean, at?: Diagnostic): Row[] {
  const { source } = model.sources[file] ?? {}
  const lines = source?.text && source.generation === model.compiled?.number ? highlightedSource(source) : []
  const first = Math.max(1, line - linesBefore)
  const rows = lines.slice(first - 1, line + 1).map((spans, index) => {
    if (first + index !== line) return quoted(spans, first + index)
    return { ...quoted(spans, line, at), gutter: bold(`${`›${line}`.padStart(4)} │ `, isFault ? "bad" : "accent") }
  })
  return [row(span(`${relativeTo(model.directory, file)}:${line}`, "accent")), ...rows]
}

function sections(...parts: readonly (readonly Row[])[]): Row[] {
  return parts.filter((rows) => rows.length > 0).flatMap((rows, index) => (index > 0 ? [blank, ...rows] : rows))
}
