import type { DaemonEvent } from "../operations/events.ts"
import { counted, printLine } from "./print.ts"

export type Verdict = Extract<DaemonEvent, { type: "tests" }>

const mostFrames = 8
const libraryFrame = /^at (System|Microsoft|Xunit|NUnit|Expecto|FsCheck|Fslive)\./

/** Prints up to `most` failed tests in full, and every failure that belongs to no test. */
export function printFailures({ failures, problems }: Pick<Verdict, "failures" | "problems">, most = Infinity): void {
  for (const { name, file, line, message, stackTrace, output } of failures.slice(0, most)) {
    printLine(`FAILED ${name}`, "red")
    if (file) printLine(`  ${file}(${line})`)
    if (message) printLine(indented(message, "  "))
    if (stackTrace) printLine(indented(shortTrace(stackTrace), "    "), "dim")
    if (output) printLine(`  Output:\n${indented(output, "    ")}`)
    printLine("")
  }
  if (failures.length > most)
    printLine(`... and ${failures.length - most} more. Run fslive test to see them all.`, "red")
  for (const { project, message } of problems) {
    printLine(`FAILED ${project}`, "red")
    printLine(`${indented(message, "  ")}\n`)
  }
}

/** Such as "1 failed, 425 passed, 1 skipped in 1.2 s". */
export function verdictLine({ counts, phases, problems }: Pick<Verdict, "counts" | "phases" | "problems">): string {
  const outcomes = (["failed", "passed", "skipped", "stale"] as const).filter((outcome) => counts[outcome] > 0)
  const parts = outcomes.map((outcome) => `${counts[outcome]} ${outcome}`)
  if (problems.length > 0) parts.push(counted(problems.length, "other failure"))
  if (parts.length === 0) return "No tests ran"
  const milliseconds = phases.link + phases.run
  const when = milliseconds > 0 ? ` in ${duration(milliseconds)}` : counts.stale > 0 ? "" : " (unchanged)"
  return `Tests: ${parts.join(", ")}${when}`
}

export function runnerNotes(runners: Verdict["runners"]): string[] {
  return runners.flatMap(({ project, runner, reason }) =>
    reason ? [`${project} runs through ${runner}, which is slower: ${reason}.`] : [],
  )
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`
}

/** The user's frames, and the one that they called. */
function shortTrace(stackTrace: string): string {
  const frames = stackTrace.split(/\r?\n/).map((frame) => frame.trim())
  const isUsers = (frame: string): boolean => /:line \d+$/.test(frame) && !libraryFrame.test(frame)
  const start = Math.max(0, frames.findIndex(isUsers) - 1)
  const end = frames.findLastIndex(isUsers) + 1 || frames.length
  return frames.slice(start, Math.min(end, start + mostFrames)).join("\n")
}

function indented(text: string, indent: string): string {
  return text.trimEnd().replace(/^(?=.)/gm, indent)
}
