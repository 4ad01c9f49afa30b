import { availableParallelism, cpus } from "node:os"
import { basename } from "node:path"
import type { Ours, Sample } from "./ours.ts"
import type { Stock } from "./stock.ts"
import type { Subject } from "./subject.ts"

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
  const totals = (samples: readonly Sample[]): number[] => samples.map(({ milliseconds }) => milliseconds)
  const files = new Set(ours.diagnostics.map(({ file }) => file)).size
  const comparisons = [
    compare("Diagnostics", totals(ours.diagnostics), "dotnet build", stock?.builds),
    compare("Verdict", totals(ours.verdicts), `dotnet ${subject.stockTests[0]?.[0]}`, stock?.tests),
    compare("eval 1+1", ours.evaluations, "dotnet fsi", stock?.scripts),
  ].flat()
  return [
    `${basename(subject.path)}: ${ours.diagnostics.length} body edits in ${files} files of ${subject.library}, ${ours.skipped} sites skipped`,
    describeMachine(subject.sdkVersion),
    `Compile route: ${ours.routes.join(", ")}`,
    ...(ours.tests
      ? [`Tests: at least ${ours.tests.ran} ran for each verdict, and at most ${ours.tests.failed} failed`]
      : []),
    "",
    table([["", "median", "p95", "stock", "median", "p95", "sooner"], ...comparisons]),
    ...breakdown("Diagnostics by phase", ours.diagnostics),
    ...breakdown("Verdict by phase", ours.verdicts),
    "",
    resources(ours),
  ].join("\n")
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
  if (!last || idleCpuPercent === undefined) return "Memory and idle CPU are not measured on this system."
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
  return `${table(rows)}\n\nIdle CPU: ${idleCpuPercent.toFixed(1)}% of one core`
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

export function table(rows: readonly (readonly string[])[]): string {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0))
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widthOf(0)) : cell.padStart(widthOf(column))
  return rows.map((row) => row.map(pad).join("   ")).join("\n")
}
