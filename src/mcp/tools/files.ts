import { z } from "zod"
import { isError } from "../../base/severity.ts"
import { briefDiagnostics, briefFailure } from "../brief.ts"
import { defineTool } from "../tool.ts"

const lastWords = 1500
const mostListed = 10

const verify = defineTool({
  name: "verify",
  description:
    "Call this after editing files, in place of dotnet build and dotnet test. For the files on disk now, it gives the compile errors, the failed tests, and whether the running app got the new code.",
  input: {},
  run: async (_input, { ask, place }) => {
    const { ok, compiles, diagnostics, tests, apps } = await ask("verify", await place())
    const errors = diagnostics.filter(isError)
    const failures = tests?.failures ?? []
    const untested = compiles ? "no test project" : "not run, because of the errors"
    return {
      ok,
      errors: briefDiagnostics(errors.slice(0, mostListed)),
      warnings: diagnostics.filter(({ severity }) => severity === "warning").length,
      tests: tests ? { ...tests.counts, ran: tests.ran } : untested,
      failures: failures.slice(0, mostListed).map(briefFailure),
      problems: tests?.problems,
      apps: apps.map(({ output, ...app }) => ({ ...app, lastOutput: output?.slice(-lastWords) })),
      cut: [...cutOf("errors", errors, "check_file"), ...cutOf("failures", failures, "run_tests")],
    }
  },
})

const checkFile = defineTool({
  name: "check_file",
  description: "The errors and warnings that dotnet build gives for a .fs, .fsi or .fsx file as it is on disk.",
  input: { file: z.string().optional().describe("Default: every file of the workspace.") },
  isReadOnly: true,
  run: async ({ file }, { ask, place }) => {
    const { ok, diagnostics } = await ask("check", { ...(await place()), files: file === undefined ? [] : [file] })
    return { ok, diagnostics: briefDiagnostics(diagnostics) }
  },
})

export const fileTools = [verify, checkFile]

function cutOf(field: string, { length }: readonly unknown[], tool: string): string[] {
  return length > mostListed ? [`${field}: the first ${mostListed} of ${length} are shown. ${tool} gives more.`] : []
}
