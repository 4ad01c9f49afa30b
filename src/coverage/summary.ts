import { z } from "zod"
import { branchTally, type FileLines, type Line, tallyOf } from "./lines.ts"
import type { RecordedCoverage } from "./recorded.ts"

const tally = z.object({ covered: z.int(), total: z.int() })
const figures = z.object({ lines: tally, branches: tally })

export const coverageSummary = figures.extend({
  files: z.array(
    figures.extend({
      file: z.string(),
      project: z.string(),
      covered: z
        .array(z.int())
        .describe(
          "Each line of code is in one of these. A line is partial when a branch on it has a way that was not taken.",
        ),
      partial: z.array(z.int()),
      uncovered: z.array(z.int()),
    }),
  ),
})

export const lineCoverage = z.object({
  file: z.string(),
  line: z.int(),
  state: z.enum(["covered", "partial", "uncovered", "no code"]),
  branches: tally,
  tests: z
    .array(z.object({ name: z.string(), project: z.string() }))
    .describe("Empty for a covered line that only code outside every test reached."),
})

type LineCoverage = z.infer<typeof lineCoverage>

export function summaryOf(files: readonly FileLines[]): z.infer<typeof coverageSummary> {
  return {
    ...figuresOf(files.flatMap(({ lines }) => lines)),
    files: files.map(({ file, project, lines }) => {
      const having = (state: LineCoverage["state"]): number[] =>
        lines.filter((line) => stateOf(line) === state).map(({ number }) => number)
      const states = { covered: having("covered"), partial: having("partial"), uncovered: having("uncovered") }
      return { file, project, ...figuresOf(lines), ...states }
    }),
  }
}

export function coverageOfLine({ tests }: RecordedCoverage, { file, lines }: FileLines, number: number): LineCoverage {
  const line = lines.find((one) => one.number === number)
  return {
    file,
    line: number,
    state: line ? stateOf(line) : "no code",
    branches: branchTally(line ? [line] : []),
    tests: tests.filter((_, index) => line?.tests.has(index)).toSorted((a, b) => (a.name < b.name ? -1 : 1)),
  }
}

function figuresOf(lines: readonly Line[]): z.infer<typeof figures> {
  return { lines: tallyOf(lines), branches: branchTally(lines) }
}

function stateOf(line: Line): LineCoverage["state"] {
  if (!line.isReached) return "uncovered"
  const { covered, total } = branchTally([line])
  return covered < total ? "partial" : "covered"
}
