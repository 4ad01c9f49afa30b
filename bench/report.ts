import { availableParallelism, cpus } from "node:os"
import { basename } from "node:path"
import { table as aligned } from "../src/cli/print.ts"
import type { Ours, Sample } from "./ours.ts"
import type { Stock } from "./stock.ts"
import type { Subject } from "./subject.ts"
import { largeFileLines, type Series, type Verdicts } from "./verdicts.ts"

export type Results = { readonly subject: Subject; readonly ours: Ours; readonly stock: Stock | undefined }

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = (sorted.length - 1) / 2
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2
}

/** By nearest rank, so it is a value that was measured. */
export function p95(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * 0.95) - 1] ?? NaN
}

export function formatReport({ subject, ours, stock }: Results): string {
  const totals = (samples: readonly Sample[] = []): number[] => samples.map(({ milliseconds }) => milliseconds)
  const { failing, smallTests, largeTests, recording } = ours.verdicts ?? {}
  const { checks = [], idle, busy } = ours.questions ?? {}
  const stockTest = `dotnet ${subject.stockTests[0]?.[0]}`
  const comparisons = [
    compare("Diagnostics", totals(ours.diagnostics?.samples), "dotnet build", stock?.builds),
    compare("fslive check FILE", checks, "dotnet build", stock?.builds),
    compare("Completion", idle?.completions ?? [], "dotnet build", stock?.builds),
    compare("Hover", idle?.hovers ?? [], "dotnet build", stock?.builds),
    compare("Completion, while tests run", busy?.completions ?? [], "dotnet build", stock?.builds),
    compare("Hover, while tests run", busy?.hovers ?? [], "dotnet build", stock?.builds),
    compare("First failure", failing?.firstFailures ?? [], stockTest, stock?.failing),
    compare("Complete verdict", totals(failing?.verdicts), stockTest, stock?.failing),
    compare("Green again", totals(failing?.undos), stockTest, undefined),
    compare("Edited test", totals(smallTests?.verdicts), stockTest, stock?.smallTests),
    compare("Edited test, large file", totals(largeTests?.verdicts), stockTest, stock?.largeTests),
    compare("eval 1+1", ours.evaluations, "dotnet fsi", stock?.scripts),
  ].flat()
  return [
    `${basename(subject.path)}, with the library ${subject.library}`,
    describeMachine(subject.sdkVersion),
    `Compile route: ${ours.routes.join(", ")}`,
    ...describeEdits(ours),
    ...(comparisons.length > 0 ? ["", comparisonTable(comparisons)] : []),
    ...(recording ? ["", describeRecording(recording)] : []),
    ...breakdown("Diagnostics by phase", ours.diagnostics?.samples ?? []),
    ...breakdown("Complete verdict by phase", failing?.verdicts ?? []),
    ...breakdown("Edited test by phase", smallTests?.verdicts ?? []),
    ...breakdown("Edited test, large file, by phase", largeTests?.verdicts ?? []),
    "",
    resources(ours),
  ].join("\n")
}

function describeEdits({ diagnostics, verdicts }: Ours): string[] {
  const edits = (samples: readonly Sample[]): string =>
    `${samples.length} edits in ${new Set(samples.map(({ file }) => file)).size} files`
  const series = (
    name: string,
    { verdicts: samples }: Pick<Series, "verdicts"> = { verdicts: [] },
    more = "",
  ): string[] =>
    samples.length === 0
      ? []
      : [
          `${name}: ${edits(samples)}, a median of ${median(samples.map(({ ran }) => ran))} of ${verdicts?.tests} tests run${more}`,
        ]
  return [
    ...(diagnostics ? [`Diagnostics: ${edits(diagnostics.samples)}, ${diagnostics.skipped} sites skipped`] : []),
    ...series("Failures", verdicts?.failing, `; ${verdicts?.failing?.harmless} other edits made no test fail`),
    ...series("Edited tests", verdicts?.smallTests),
    ...series(`Edited tests in files of ${largeFileLines} lines or more`, verdicts?.largeTests),
  ]
}

function describeRecording({ recorded, plain }: NonNullable<Verdicts["recording"]>): string {
  const rows = [
    ["A full run", "median", "p95"],
    ["recording coverage", ...spread(recorded)],
    ["not recording", ...spread(plain)],
  ]
  return `${table(rows)}\nRecording costs ${Math.round(100 * (median(recorded) / median(plain) - 1))}% of a full run`
}

export function compare(
  name: string,
  ours: readonly number[],
  tool: string,
  stock: readonly number[] | undefined,
): string[][] {
  if (ours.length === 0) return []
  const beside = stock ? [tool, ...spread(stock), `${(median(stock) / median(ours)).toFixed(1)}x`] : []
  return [[name, ...spread(ours), ...beside]]
}

/** Of the rows that `compare` gives. */
export function comparisonTable(rows: readonly (readonly string[])[]): string {
  return table([["", "median", "p95", "stock", "median", "p95", "sooner"], ...rows])
}

export function breakdown(title: string, samples: readonly Sample[]): string[] {
  if (samples.length === 0) return []
  const names = [...new Set(samples.flatMap(({ phases }) => Object.keys(phases)))]
  const rows = names.map((name) => [name, ...spread(samples.map(({ phases }) => phases[name] ?? 0))])
  const others = samples.map(({ milliseconds, phases }) =>
    Object.values(phases).reduce((left, part) => left - part, milliseconds),
  )
  return ["", table([[title, "median", "p95"], ...rows, ["the rest", ...spread(others)]])]
}

function resources({ usages, idleCpuPercent }: Ours): string {
  const last = usages.at(-1)
  if (!last) return "Memory and idle CPU are not measured on this system."
  const row = (name: string, key: "daemonBytes" | "totalBytes"): string[] => [
    name,
    megabytes(last[key]),
    megabytes(Math.max(...usages.map((usage) => usage[key]))),
  ]
  const rows = [
    ["Resident memory", "at the end", "highest"],
    row("daemon", "daemonBytes"),
    row(`all ${last.processes} processes`, "totalBytes"),
  ]
  return table(rows) + (idleCpuPercent === undefined ? "" : `\n\nIdle CPU: ${idleCpuPercent.toFixed(1)}% of one core`)
}

export function describeMachine(sdkVersion: string): string {
  return `${availableParallelism()} cores (${cpus()[0]?.model.trim()}), ${process.platform}, .NET SDK ${sdkVersion}, Node ${process.versions.node}`
}

export function megabytes(bytes: number): string {
  return `${Math.round(bytes / 1e6)} MB`
}

function spread(values: readonly number[]): string[] {
  return [median(values), p95(values)].map((value) => `${Math.round(value)} ms`)
}

/** Names to the left, figures to the right. */
export function table(rows: readonly (readonly string[])[]): string {
  return aligned(rows, (column) => column > 0)
}
