import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import { hasErrors } from "../base/severity.ts"
import { coberturaOf } from "../coverage/cobertura.ts"
import { lcovOf } from "../coverage/lcov.ts"
import { type FileLines, linesOf } from "../coverage/lines.ts"
import { coverageOfLine, coverageSummary, lineCoverage, summaryOf } from "../coverage/summary.ts"
import { testReport } from "../testing/report.ts"
import { isAtOrUnder } from "../testing/scope.ts"
import { defineOperation } from "./define.ts"
import { withProgress } from "./progress.ts"
import { askingOf, placed, testSelection } from "./testing.ts"

export const coverage = defineOperation({
  name: "coverage",
  summary:
    "The lines and branches that the tests reach, and the tests that reach a line. Runs those that are not current.",
  input: testSelection.extend({
    all: z
      .boolean()
      .default(false)
      .describe("Run every test in a new process, whatever its policy and however current its result."),
    line: z
      .object({ file: z.string().min(1).max(10_000), line: z.int().min(1) })
      .optional()
      .describe("List the tests that reach this line. `file` is a path, or the end of one."),
    formats: z
      .array(z.enum(["cobertura", "lcov"]))
      .default([])
      .describe("The reports to return as text."),
  }),
  output: coverageSummary.extend({
    ok: z.boolean(),
    run: testReport.describe(
      "The run that the figures come from. While the code does not compile, there are no figures.",
    ),
    unrecorded: z
      .array(z.object({ project: z.string(), reason: z.string() }))
      .describe("Test projects whose runner records nothing, and why."),
    line: lineCoverage.optional().describe("Present when a line was asked about."),
    cobertura: z.string().optional(),
    lcov: z.string().optional(),
  }),
  run: async ({ line, formats, all, ...input }, call) => {
    const workspace = await call.workspaces.require(input)
    const { report: run, coverage: recorded } = await withProgress(workspace, call, () =>
      call.testing.coverage(workspace, { ...askingOf(input, call), all }, call.signal),
    )
    const common = { ok: run.ok, run, unrecorded: [...recorded.unrecorded] }
    if (hasErrors(run.diagnostics)) return { ...common, ...summaryOf([]) }
    const files = linesOf(recorded)
    const [lost] = recorded.unrecorded
    if (files.length === 0 && lost)
      throw new FsliveError("unavailable", `${lost.project} recorded no coverage: ${lost.reason}. See fslive logs.`)
    return {
      ...common,
      ...summaryOf(files),
      line: line && coverageOfLine(recorded, fileNamed(placed(input.directory, line.file), files), line.line),
      cobertura: formats.includes("cobertura") ? coberturaOf(files, workspace.target.directory) : undefined,
      lcov: formats.includes("lcov") ? lcovOf(files) : undefined,
    }
  },
})

function fileNamed(name: string, files: readonly FileLines[]): FileLines {
  const [found, other] = files.filter(({ file }) => isAtOrUnder(file, name))
  if (!found) throw new FsliveError("usage", `${name} has no coverage. Run fslive coverage to see the files that have.`)
  if (other) throw new FsliveError("usage", `${name} fits ${found.file} and ${other.file}. Give more of the path.`)
  return found
}
