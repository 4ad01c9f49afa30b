import { relative } from "node:path"
import { counted, duration } from "../base/text.ts"
import type { OutputOf } from "../operations/index.ts"
import { printLine, table } from "./print.ts"

const mostTracedTests = 20

export function printExplanations(tests: OutputOf<"explainTest">["tests"]): void {
  for (const { name, project, outcome, category, policy, ran, reasons } of tests) {
    printLine(`${name}: ${outcome}, ${ran ? "ran" : "did not run"}`)
    printLine(`  ${project}, category ${category}, policy ${policy}`, "dim")
    for (const reason of reasons) printLine(`  ${reason}`)
  }
}

export function printDeclared(tests: OutputOf<"discover">["tests"]): void {
  const rows = tests.map(({ name, category, file, line }) => [
    `${relative(process.cwd(), file)}(${line})`,
    category,
    name,
  ])
  if (rows.length > 0) printLine(table(rows))
  printLine(counted(tests.length, "test"))
}

export function printTrace(trace: OutputOf<"testTrace">["trace"]): void {
  if (!trace) return printLine("No test has run since the daemon started.\n")
  const { generation, phases, tests } = trace
  const isTime = (column: number): boolean => column === 1
  const slowest = tests.toSorted((a, b) => b.milliseconds - a.milliseconds).slice(0, mostTracedTests)
  const phaseRows = phases.map(({ name, project = "", milliseconds }) => ["", duration(milliseconds), name, project])
  const testRows = slowest.map(({ name, outcome, host, milliseconds }) => [
    "",
    duration(milliseconds),
    outcome,
    `${host} host`,
    name,
  ])
  printLine(`The last run, for generation ${generation}:\n${table(phaseRows, isTime)}\n`)
  const which = tests.length > slowest.length ? `The slowest ${slowest.length} of its` : "Its"
  printLine(`${which} ${counted(tests.length, "test")}:\n${table(testRows, isTime)}\n`)
}
