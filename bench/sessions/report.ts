import { describeMachine, median, p95, table } from "../report.ts"
import type { SessionResults, Timing } from "./measure.ts"

export function formatSessionReport({ subjects, long }: SessionResults, sdkVersion: string): string {
  const whole = (value: number): string => `${Math.round(value)} ms`
  const starts = subjects.flatMap(({ name, starts: { cold, soft, hard } }) =>
    Object.entries({ Soft: soft, Hard: hard }).map(([kind, times]) => [
      `${kind} reset, ${name}`,
      whole(median(times)),
      whole(median(cold)),
      `${(median(cold) / median(times)).toFixed(1)}x`,
    ]),
  )
  const count = long.timings.length
  const each = (bytes: number): string => `${(bytes / count / 1000).toFixed(1)} KB`
  return [
    describeMachine(sdkVersion),
    table([["Until a first answer", "with a standby", "cold", "sooner"], ...starts]),
    table([
      ["One evaluation", "over HTTP", "in the worker", "more", "more, p95"],
      ...subjects.map(({ name, timings }) => timingRow(name, timings)),
      timingRow(`bare, last tenth of ${count}`, long.timings.slice(-Math.ceil(count / 10))),
    ]),
    table([
      [`${count} evaluations`, "worker", "daemon", "both"],
      ["Memory that each adds", ...[long.workerBytes, long.daemonBytes, long.workerBytes + long.daemonBytes].map(each)],
    ]),
  ].join("\n\n")
}

function timingRow(name: string, timings: readonly Timing[]): string[] {
  const more = timings.map(({ overHttp, inWorker }) => overHttp - inWorker)
  const medians = (["overHttp", "inWorker"] as const).map((key) => median(timings.map((timing) => timing[key])))
  return [name, ...[...medians, median(more), p95(more)].map((value) => `${value.toFixed(1)} ms`)]
}
