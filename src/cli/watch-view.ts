import { basename } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { formatDiagnostic } from "../base/severity.ts"
import type { DaemonEvent, GenerationEvent } from "../operations/events.ts"
import { paint, printDiagnostics, printLine, printProgress, summarizeDiagnostics } from "./print.ts"
import { type Failure, printFailure, printVerdict, runnerNotes, type Verdict } from "./print-tests.ts"

const mostFailuresInTerminal = 5
const mostNamedFiles = 3

/** Prints each save below the last. A terminal also gets one line that tells what is going on, and is overwritten. */
export class WatchView {
  readonly #isTerminal = process.stdout.isTTY && process.env.TERM !== "dumb"
  readonly #notes = new Set<string>()
  /** The failures that are printed under the newest save. */
  readonly #printed = new Set<string>()
  /** By file, the plugins' problems that stand, as they were printed. */
  readonly #problems = new Map<string, string[]>()
  #generation = -1
  #hasStatus = false
  #hasStarted = false

  show(event: DaemonEvent): void {
    if (event.type === "generation") this.#showGeneration(event)
    if (event.type === "problems") this.#showProblems(event.file, event.diagnostics)
    if (event.type !== "tests" && event.type !== "testResults") return
    if (event.unsaved || event.generation !== this.#generation) return
    if (event.type === "testResults") this.#showFailures(event.tests.filter(({ outcome }) => outcome === "failed"))
    else if (!event.confirmed || event.disagreements?.length) this.#showVerdict(event)
  }

  progress(message: string): void {
    if (this.#isTerminal && this.#hasStarted) this.#setStatus(message)
    else printProgress(message)
  }

  clearStatus(): void {
    if (this.#hasStatus) process.stdout.write("\r\x1b[2K")
    this.#hasStatus = false
  }

  #showGeneration({ workspace, generation, ok, diagnostics, changedFiles }: GenerationEvent): void {
    this.clearStatus()
    const time = new Date().toTimeString().slice(0, 8)
    if (!this.#hasStarted) printLine(`Watching ${workspace}. Press Ctrl+C to stop.`)
    const changes = this.#hasStarted ? namesOf(changedFiles) : ""
    this.#hasStarted = true
    this.#generation = generation
    this.#printed.clear()
    printLine(`\n[${time}] #${generation} ${changes}`.trimEnd(), "dim")
    printDiagnostics(diagnostics)
    printLine(summarizeDiagnostics(diagnostics), ok ? "green" : "red")
  }

  #showProblems(file: string, diagnostics: readonly Diagnostic[]): void {
    const printed = this.#problems.get(file) ?? []
    this.#problems.set(file, diagnostics.map(formatDiagnostic))
    this.clearStatus()
    printDiagnostics(diagnostics.filter((diagnostic) => !printed.includes(formatDiagnostic(diagnostic))))
  }

  #showVerdict(verdict: Verdict): void {
    this.clearStatus()
    for (const note of runnerNotes(verdict.runners)) if (!this.#notes.has(note)) printLine(note, "dim")
    for (const note of runnerNotes(verdict.runners)) this.#notes.add(note)
    // A data file can mend a test and break it again, with no save in between.
    const failing = new Set(verdict.failures.map(keyOf))
    for (const key of this.#printed) if (!failing.has(key)) this.#printed.delete(key)
    this.#showFailures(verdict.failures)
    const unseen = verdict.failures.filter((failure) => !this.#printed.has(keyOf(failure))).length
    if (unseen > 0) printLine(`... and ${unseen} more. Run fslive test to see them all.`, "red")
    printVerdict(verdict)
  }

  #showFailures(failures: readonly Failure[]): void {
    for (const failure of failures) {
      if (this.#isTerminal && this.#printed.size >= mostFailuresInTerminal) return
      if (this.#printed.has(keyOf(failure))) continue
      this.#printed.add(keyOf(failure))
      this.clearStatus()
      printFailure(failure)
    }
  }

  #setStatus(message: string): void {
    this.clearStatus()
    // A line that wrapped could not be erased.
    const line = message.replace(/[^\x20-\x7e\xa0-\u024f]/g, "?").slice(0, (process.stdout.columns || 80) - 1)
    process.stdout.write(paint("dim", line))
    this.#hasStatus = true
  }
}

function namesOf(files: readonly string[]): string {
  const names = files.slice(0, mostNamedFiles).map((file) => basename(file))
  return names.join(", ") + (files.length > mostNamedFiles ? ` and ${files.length - mostNamedFiles} more` : "")
}

/** Two tests may share a name. */
function keyOf({ project, name, message }: Failure): string {
  return JSON.stringify([project, name, message])
}
