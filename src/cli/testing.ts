import { type Command, Option } from "commander"
import { FsliveError } from "../base/errors.ts"
import { call } from "./client.ts"
import { junitOf } from "./junit.ts"
import { placeOf } from "./options.ts"
import { printJson } from "./print.ts"
import { printDeclared, printExplanations, printTrace } from "./print-test-details.ts"
import { printReport } from "./print-tests.ts"
import { reportPath, writeReport } from "./report-file.ts"
import { selectionOf, type SelectionOptions, withSelection } from "./test-options.ts"
import { WatchView } from "./watch-view.ts"

type TestOptions = SelectionOptions & {
  readonly all?: boolean
  readonly junit?: string
  readonly trace?: boolean
  readonly explain?: string
  readonly list?: boolean
}

export function addTestCommands(program: Command): void {
  const running = ["all", "junit", "trace", "shard", "timeout"]
  const choosing = ["filter", "pattern", "category", "project", "file"]
  withSelection(program.command("test"))
    .description("print the verdict of dotnet test")
    .option("--all", "run every test, whatever its policy and however current its result")
    .option("--junit <file>", "write a JUnit XML report", reportPath("--junit"))
    .option("--trace", "print the time of each phase and of the slowest tests")
    .addOption(
      new Option("--explain <name>", "say why the tests with this text in their names ran or did not").conflicts([
        ...running,
        ...choosing,
        "list",
      ]),
    )
    .addOption(new Option("--list", "list the tests that the sources declare, and run none").conflicts(running))
    .action((options: TestOptions) =>
      options.explain !== undefined ? explain(options.explain, options) : options.list ? list(options) : test(options),
    )
  withSelection(program.command("watch")).description("print errors and test verdicts on each save").action(watch)
}

async function test(options: TestOptions): Promise<void> {
  const report = await call("test", { ...selectionOf(options), all: options.all })
  const { trace } = options.trace ? await call("testTrace", placeOf(options)) : {}
  if (options.junit) writeReport(options.junit, junitOf(report))
  process.exitCode = report.ok ? 0 : 1
  if (options.json) return printJson({ ...report, trace })
  if (trace !== undefined) printTrace(trace)
  printReport(report)
}

async function explain(name: string, options: TestOptions): Promise<void> {
  if (name === "") throw new FsliveError("usage", "--explain is empty. Give a test's name, or a part of it.")
  const answer = await call("explainTest", { ...placeOf(options), name })
  if (options.json) printJson(answer)
  else printExplanations(answer.tests)
}

async function list(options: TestOptions): Promise<void> {
  const answer = await call("discover", selectionOf(options))
  if (options.json) printJson(answer)
  else printDeclared(answer.tests)
}

async function watch(options: SelectionOptions): Promise<void> {
  const view = new WatchView()
  const interrupted = new AbortController()
  process.on("SIGINT", () => interrupted.abort())
  try {
    await call("watch", selectionOf(options), {
      signal: interrupted.signal,
      onUpdate: (update) => {
        if (update.type === "progress") view.progress(update.message)
        else if (update.type === "event") (options.json ? printJson : view.show.bind(view))(update.event)
      },
    })
  } catch (error) {
    if (!interrupted.signal.aborted) throw error
  } finally {
    view.clearStatus()
  }
}
