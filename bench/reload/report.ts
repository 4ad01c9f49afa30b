import { breakdown, compare, comparisonTable, describeMachine, median, megabytes, table } from "../report.ts"
import type { Part, ReloadPlan, ReloadSample, Series } from "./measure.ts"

export function formatReloadReport({ lines, sdk }: ReloadPlan, all: readonly Series[]): string {
  const titles: Record<Part, string> = {
    example: "Body edit, example",
    library: `Body edit, ${lines} lines`,
    restart: "Restart, example",
    saves: `Many saves, ${lines} lines`,
  }
  const rows = all.flatMap(({ part, ours, stock }) =>
    compare(titles[part], totals(ours), "dotnet watch", stock.length > 0 ? stock : undefined),
  )
  return [
    describeMachine(sdk.version),
    "",
    comparisonTable(rows),
    ...all.flatMap(({ part, ours }) => breakdown(titles[part], ours)),
    ...all.flatMap(({ part, ours }) => (part === "saves" ? ["", drift(ours)] : [])),
  ].join("\n")
}

function drift(samples: readonly ReloadSample[]): string {
  const middle = Math.max(0, Math.floor(samples.length / 2) - 5)
  const windows = [samples.slice(0, 10), samples.slice(middle, middle + 10), samples.slice(-10)]
  const row = (name: string, key: Exclude<keyof ReloadSample, "file" | "phases">, show = megabytes): string[] => {
    const medians = windows.map((window) => median(window.map((sample) => sample[key])))
    const highest = Math.max(...samples.map((sample) => sample[key]))
    return [name, ...[...medians, highest].map(show), `${((medians[2] ?? NaN) / (medians[0] ?? NaN)).toFixed(2)}x`]
  }
  return table([
    [`${samples.length} saves`, "first ten", "middle ten", "last ten", "highest", "last/first"],
    row("latency", "milliseconds", (value) => `${Math.round(value)} ms`),
    ...(samples[0]?.compilerBytes ? [row("compiler host", "compilerBytes"), row("differ", "differBytes")] : []),
  ])
}

function totals(samples: readonly ReloadSample[]): number[] {
  return samples.map(({ milliseconds }) => milliseconds)
}
