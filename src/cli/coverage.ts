import { relative } from "node:path"
import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { hasErrors } from "../base/severity.ts"
import { counted } from "../base/text.ts"
import type { OutputOf } from "../operations/index.ts"
import { call } from "./client.ts"
import { printJson, printLine, printProgress, table } from "./print.ts"
import { printReport } from "./print-tests.ts"
import { reportPath, writeReport } from "./report-file.ts"
import { selectionOf, type SelectionOptions, withSelection } from "./test-options.ts"

type Coverage = OutputOf<"coverage">
type Place = { readonly file: string; readonly line: number }
type Options = SelectionOptions & {
  readonly all?: boolean
  readonly cobertura?: string
  readonly lcov?: string
  readonly line?: Place
}

const mostRanges = 6

export function addCoverageCommand(program: Command): void {
  withSelection(program.command("coverage"))
    .description("print the lines and branches that the tests reach")
    .option("--cobertura <file>", "write a Cobertura report", reportPath("--cobertura"))
    .option("--lcov <file>", "write an LCOV report", reportPath("--lcov"))
    .option("--line <FILE:LINE>", "list the tests that reach this line", parsePlace)
    .option("--all", "run every test, whatever its policy and however current its result")
    .action(coverage)
}

function parsePlace(text: string): Place {
  const [, file, line] = /^(.+):([1-9]\d{0,8})$/s.exec(text) ?? []
  if (file) return { file, line: Number(line) }
  throw new FsliveError("usage", `--line is "${text}". Give a file and a line, such as Menu.fs:12.`)
}

async function coverage(options: Options): Promise<void> {
  const formats = (["cobertura", "lcov"] as const).filter((format) => options[format])
  const { all, line } = options
  const answer = await call("coverage", { ...selectionOf(options), all, line, formats })
  for (const format of formats) {
    const [path = "", text] = [options[format], answer[format]]
    if (text === undefined) printProgress(`${path} was not written, since the code does not compile.`)
    else writeReport(path, text)
  }
  for (const { project, reason } of answer.unrecorded) printProgress(`The tests of ${project} do not count: ${reason}.`)
  process.exitCode = answer.ok ? 0 : 1
  if (options.json) return printJson({ ...answer, cobertura: undefined, lcov: undefined })
  if (answer.line) printTestsOfLine(answer.line)
  else if (!hasErrors(answer.run.diagnostics)) printTable(answer)
  printReport(answer.run)
}

function printTable({ files, ...total }: Coverage): void {
  const figures = ({ lines, branches }: Pick<Coverage, "lines" | "branches">): string[] =>
    [lines, branches].flatMap((tally) => [percent(tally), `${tally.covered}/${tally.total}`])
  const rows = [
    ["File", "Lines", "", "Branches", "", "Uncovered lines"],
    ...files.map((file) => [relative(process.cwd(), file.file), ...figures(file), uncoveredRanges(file)]),
    ["Total", ...figures(total)],
  ]
  printLine(`${table(rows, (column) => column > 0 && column < 5)}\n`)
}

function printTestsOfLine({ file, line, state, branches, tests }: NonNullable<Coverage["line"]>): void {
  const ways = branches.total > 0 ? `, taking ${branches.covered} of ${branches.total} ways out of its branches` : ""
  const covered = `is reached ${tests.length > 0 ? `by ${counted(tests.length, "test")}` : "outside any test"}${ways}`
  const sentence = { "no code": "holds no code", uncovered: "is reached by no test", covered, partial: covered }[state]
  printLine(`${file}(${line}) ${sentence}.`)
  for (const { name } of tests) printLine(`  ${name}`)
  printLine("")
}

/** Rounded down, so that only full coverage shows as 100%. */
function percent({ covered, total }: Coverage["lines"]): string {
  return total === 0 ? "-" : `${(Math.floor((1000 * covered) / total) / 10).toFixed(1)}%`
}

/** Such as "4-9, 12". Only a line that was reached ends a range. */
function uncoveredRanges({ covered, partial, uncovered }: Coverage["files"][number]): string {
  const reached = new Set([...covered, ...partial])
  const ranges: number[][] = [[]]
  for (const line of [...reached, ...uncovered].toSorted((a, b) => a - b))
    if (reached.has(line)) ranges.push([])
    else ranges.at(-1)?.push(line)
  const texts = ranges.flatMap(([first, ...rest]) =>
    first ? [rest.length > 0 ? `${first}-${rest.at(-1)}` : first] : [],
  )
  return [...texts.slice(0, mostRanges), ...(texts.length > mostRanges ? ["..."] : [])].join(", ")
}
