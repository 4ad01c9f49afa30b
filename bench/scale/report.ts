import type { Sample } from "../ours.ts"
import { breakdown, describeMachine, median, megabytes, table } from "../report.ts"
import { bytesOf, type ProcessKind } from "../resources.ts"
import type { Level } from "./day.ts"
import type { Timed } from "./desk.ts"
import type { Figures, Size } from "./measure.ts"

type Times = number | readonly number[] | undefined

export function formatScaleReport(sizes: readonly Size[], sdkVersion: string): string {
  const [smaller, larger] = sizes
  const growth = smaller && larger ? [formatGrowth(smaller, larger)] : []
  return [describeMachine(sdkVersion), ...sizes.map(formatSize), ...growth].join("\n\n")
}

export function formatSize({ lines, figures }: Size): string {
  const { verdicts = [], patches = [], addedFunctions, signatures, builtStockTest, processes, day } = figures
  const rows = [
    row("First verdict, unbuilt", figures.unbuilt, "clean dotnet test", figures.cleanStockTest),
    row("First verdict, built", figures.built, "dotnet test", builtStockTest),
    row("First verdict, seen before", figures.seenBefore, "dotnet test", builtStockTest),
    row("First evaluation, built", figures.firstEvaluation, "dotnet test", builtStockTest),
    row(
      `Added function${filesOf(addedFunctions)}`,
      totals(addedFunctions),
      "dotnet build",
      figures.stockAddedFunctions,
    ),
    row(`Changed signature${filesOf(signatures)}`, totals(signatures), "dotnet build", figures.stockSignatures),
    row("Body edit to verdict", totals(figures.verdicts)),
    row("Body edit to patch", totals(figures.patches)),
  ].flat()
  return [
    table([[`${lines} lines`, "fslive", "stock", "", "ratio"], ...rows]),
    ...breakdown("Verdict by phase", verdicts),
    ...breakdown("Patch by phase", patches),
    ...(processes ? ["", table([["Memory", "resident", "shared out", "processes"], ...memoryRows(processes)])] : []),
    ...(day ? ["", formatDay(day)] : []),
  ].join("\n")
}

function row(name: string, ours: Times, tool = "", stock?: Times): string[][] {
  if (ours === undefined && stock === undefined) return []
  const beside = stock === undefined ? [] : [tool, duration(stock), ratio(middleOf(ours), middleOf(stock))]
  return [[name, ours === undefined ? "" : duration(ours), ...beside]]
}

function memoryRows(processes: readonly ProcessKind[]): string[][] {
  const rowOf = (kind: string, own: readonly ProcessKind[]): string[] => {
    const sum = (read: (one: ProcessKind) => number): number => own.reduce((total, one) => total + read(one), 0)
    return [kind, megabytes(bytesOf(own)), megabytes(sum((one) => one.sharedOutBytes)), String(sum((one) => one.count))]
  }
  return [...processes.map((one) => rowOf(one.kind, [one])), rowOf("all", processes)]
}

function formatDay([early, late]: readonly Level[]): string {
  if (!early || !late) return ""
  const both = (name: string, read: (level: Level) => number, show = megabytes): string[] => [
    name,
    show(read(early)),
    show(read(late)),
    ratio(read(late), read(early)),
  ]
  return table([
    ["A day", `after ${early.afterSaves} saves`, `after ${late.afterSaves}`, "ratio"],
    both("Body edit to verdict and patch", ({ latencies }) => median(latencies), duration),
    ...early.processes.map(({ kind }, index) => both(kind, ({ processes }) => processes[index]?.bytes ?? 0)),
    both("all processes", ({ processes }) => bytesOf(processes)),
    both("scratch folder", ({ scratchBytes }) => scratchBytes),
    both("rest of the workspace's cache", ({ cacheBytes }) => cacheBytes),
  ])
}

function formatGrowth(smaller: Size, larger: Size): string {
  const growth = (name: string, read: (figures: Figures) => Times): string[] => [
    name,
    ratio(middleOf(read(larger.figures)), middleOf(read(smaller.figures))),
  ]
  const rows = [
    growth("Body edit to verdict", ({ verdicts }) => totals(verdicts)),
    growth("Body edit to patch", ({ patches }) => totals(patches)),
    growth("Memory", ({ processes }) => processes && bytesOf(processes)),
  ]
  return table([
    ["Larger over smaller", "ratio"],
    ["Lines", ratio(larger.lines, smaller.lines)],
    ...rows.filter(([, figure]) => figure !== ""),
  ])
}

function filesOf(samples: readonly Timed[] | undefined): string {
  return samples ? `, files compiled: ${median(samples.map(({ compiledFiles }) => compiledFiles))}` : ""
}

function totals(samples: readonly Sample[] | undefined): Times {
  return samples?.map(({ milliseconds }) => milliseconds)
}

function middleOf(times: Times): number {
  return median([times ?? []].flat())
}

function duration(times: Times): string {
  return `${Math.round(middleOf(times))} ms`
}

function ratio(part: number, whole: number): string {
  return Number.isFinite(part / whole) ? (part / whole).toPrecision(3) : ""
}
