import { basename } from "node:path"
import type { DaemonEvent, GenerationEvent } from "../operations/events.ts"
import { paint, printDiagnostics, printLine, printProgress, summarizeDiagnostics } from "./print.ts"
import { printFailures, runnerNotes, type Verdict, verdictLine } from "./print-tests.ts"

const mostFailuresInTerminal = 5
const mostNamedFiles = 3

/** Prints each save below the last. A terminal also gets one line that tells what is going on, and is overwritten. */
export class WatchView {
  readonly #isTerminal = process.stdout.isTTY && process.env.TERM !== "dumb"
  readonly #notes = new Set<string>()
  #hasStatus = false
  #hasStarted = false

  show(event: DaemonEvent): void {
    if (event.type === "generation") this.#showGeneration(event)
    else if (event.type === "tests") this.#showVerdict(event)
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
    printLine(`\n[${time}] #${generation} ${changes}`.trimEnd(), "dim")
    printDiagnostics(diagnostics)
    printLine(summarizeDiagnostics(diagnostics), ok ? "green" : "red")
  }

  #showVerdict(verdict: Verdict): void {
    this.clearStatus()
    for (const note of runnerNotes(verdict.runners)) if (!this.#notes.has(note)) printLine(note, "dim")
    for (const note of runnerNotes(verdict.runners)) this.#notes.add(note)
    printFailures(verdict, this.#isTerminal ? mostFailuresInTerminal : Infinity)
    const isFailure = verdict.counts.failed > 0 || verdict.problems.length > 0
    printLine(verdictLine(verdict), verdict.ok ? "green" : isFailure ? "red" : "yellow")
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
