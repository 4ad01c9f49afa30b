import { countsOf, describeCounts } from "../base/outcomes.ts"
import { hasErrors } from "../base/severity.ts"
import { shortTrace } from "../base/stack-trace.ts"
import { counted, duration } from "../base/text.ts"
import type { DaemonEvent } from "../operations/events.ts"
import type { OutputOf } from "../operations/index.ts"
import { printDiagnostics, printLine, printProgress, summarizeDiagnostics } from "./print.ts"

export type Verdict = Extract<DaemonEvent, { type: "tests" }>
export type Failure = Verdict["failures"][number]
type Summary = Pick<Verdict, "ok" | "counts" | "held" | "ran" | "phases" | "problems" | "disagreements">

const disagreementKinds = { "missed selection": "Missed selection", flaky: "Flaky test" } as const

/** Prints all that a finished run found. */
export function printReport(report: OutputOf<"test">): void {
  const { diagnostics, tests, runners } = report
  const counts = countsOf(tests)
  runnerNotes(runners).forEach(printProgress)
  printDiagnostics(diagnostics)
  tests.filter(({ outcome }) => outcome === "failed").forEach(printFailure)
  if (hasErrors(diagnostics)) printLine(summarizeDiagnostics(diagnostics), "red")
  printVerdict({ ...report, counts, held: tests.filter(({ outcome, heldBy }) => outcome === "stale" && heldBy).length })
}

export function printFailure({ name, file, line, message, stackTrace, output }: Failure): void {
  printLine(`FAILED ${name}`, "red")
  if (file) printLine(`  ${file}(${line})`)
  if (message) printLine(indented(message, "  "))
  if (stackTrace) printLine(indented(shortTrace(stackTrace), "    "), "dim")
  if (output) printLine(`  Output:\n${indented(output, "    ")}`)
  printLine("")
}

/** Prints the failures that belong to no test, the disagreements, and the line that sums up. */
export function printVerdict(verdict: Summary): void {
  const { ok, counts, problems, disagreements = [] } = verdict
  for (const { project, message } of problems) {
    printLine(`FAILED ${project}`, "red")
    printLine(`${indented(message, "  ")}\n`)
  }
  for (const { name, kind, reported, found } of disagreements)
    printLine(
      `${disagreementKinds[kind]}: ${name} was reported as ${reported}, and ${found} in a fresh process.`,
      "yellow",
    )
  const isFailure = counts.failed > 0 || problems.length > 0
  printLine(verdictLine(verdict), isFailure ? "red" : ok && counts.stale === 0 ? "green" : "yellow")
}

/** Such as "Tests: 1 failed, 425 passed, 3 stale (3 held back; see fslive policy); 12 ran in 80 ms". */
function verdictLine({ counts, held, ran, phases, problems }: Summary): string {
  const parts = [describeCounts(counts)].filter(Boolean)
  if (problems.length > 0) parts.push(counted(problems.length, "other failure"))
  if (parts.length === 0) return "No tests ran"
  const milliseconds = phases.link + phases.run
  const time = milliseconds > 0 ? ` in ${duration(milliseconds)}` : ""
  const work = ran > 0 ? `; ${ran} ran${time}` : counts.stale > held ? "" : "; none had to run"
  return `Tests: ${parts.join(", ")}${held > 0 ? ` (${held} held back; see fslive policy)` : ""}${work}`
}

export function runnerNotes(runners: Verdict["runners"]): string[] {
  return runners.flatMap(({ project, runner, reason }) =>
    reason ? [`${project} runs through ${runner}, which is slower: ${reason}.`] : [],
  )
}

function indented(text: string, indent: string): string {
  return text.trimEnd().replace(/^(?=.)/gm, indent)
}
