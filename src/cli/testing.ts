import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { call } from "./client.ts"
import { placeOf, type PlaceOptions, withPlace } from "./options.ts"
import { printDiagnostics, printJson, printLine, printProgress, summarizeDiagnostics } from "./print.ts"
import { printFailures, runnerNotes, verdictLine } from "./print-tests.ts"
import { WatchView } from "./watch-view.ts"

type SelectionOptions = PlaceOptions & { readonly filter?: string; readonly timeout?: number }

export function addTestCommands(program: Command): void {
  withSelection(program.command("test"))
    .description("print the verdict of dotnet test")
    .option("--all", "run the tests even if their results are current")
    .action(test)
  withSelection(program.command("watch")).description("print errors and test verdicts on each save").action(watch)
}

function withSelection(command: Command): Command {
  return withPlace(command)
    .option("--filter <text>", "only the tests with this text in their names")
    .option("--timeout <seconds>", "fail a test that takes longer (default: 60)", parseSeconds)
}

function parseSeconds(text: string): number {
  const seconds = Number(text)
  if (seconds > 0 && seconds <= 86_400) return seconds
  throw new FsliveError("usage", `--timeout is "${text}". Give a number of seconds above 0 and up to 86400.`)
}

async function test(options: SelectionOptions & { readonly all?: boolean }): Promise<void> {
  const { filter, timeout, all } = options
  const report = await call("test", { ...placeOf(options), filter, timeout, all })
  process.exitCode = report.ok ? 0 : 1
  if (options.json) return printJson(report)
  const { diagnostics, tests, problems, runners } = report
  const counts = { passed: 0, failed: 0, skipped: 0, stale: 0 }
  for (const { outcome } of tests) counts[outcome]++
  runnerNotes(runners).forEach(printProgress)
  printDiagnostics(diagnostics)
  printFailures({ failures: tests.filter(({ outcome }) => outcome === "failed"), problems })
  if (diagnostics.some(({ severity }) => severity === "error")) printLine(summarizeDiagnostics(diagnostics), "red")
  printLine(verdictLine({ ...report, counts }), report.ok ? "green" : "red")
}

async function watch(options: SelectionOptions): Promise<void> {
  const { filter, timeout, json } = options
  const view = new WatchView()
  const interrupted = new AbortController()
  process.on("SIGINT", () => interrupted.abort())
  try {
    await call(
      "watch",
      { ...placeOf(options), filter, timeout },
      {
        signal: interrupted.signal,
        onUpdate: (update) => {
          if (update.type === "progress") view.progress(update.message)
          else if (update.type === "event") (json ? printJson : view.show.bind(view))(update.event)
        },
      },
    )
  } catch (error) {
    if (!interrupted.signal.aborted) throw error
  } finally {
    view.clearStatus()
  }
}
