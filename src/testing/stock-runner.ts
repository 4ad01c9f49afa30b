import { mkdtemp, readdir, readFile, rm } from "node:fs/promises"
import { join } from "node:path"
import { type Finished, runToEnd } from "../processes/run.ts"
import type { CaseResult } from "../protocol/test-host.ts"
import type { Build } from "../workspace/generation.ts"
import { createRunFolder } from "../workspace/run-folder.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { RunOptions } from "./attempt.ts"
import { isAdapter } from "./runner-choice.ts"
import type { Suite } from "./suite.ts"
import { parseTrx } from "./trx.ts"

/** Only VSTest can limit a single test. A test program gets this many times the limit for all of its tests. */
const programLimitFactor = 10
const keptOutputLength = 4000

/** Runs all of a project's tests as `dotnet test` does after its build, but in a run folder. */
export async function runStock(workspace: Workspace, build: Build, options: RunOptions): Promise<Suite> {
  const folder = await createRunFolder(workspace, build)
  let reports: string | undefined
  try {
    reports = await mkdtemp(join(workspace.scratchDirectory, "trx-"))
    const files = await readdir(folder.directory)
    const assembly = join(folder.directory, `${build.project.assemblyName}.dll`)
    const launch = {
      command: build.generation.solution.sdk.dotnet,
      cwd: folder.directory,
      env: { DOTNET_CLI_UI_LANGUAGE: "en", DOTNET_NOLOGO: "1" },
    }
    const { timeoutSeconds, signal } = options
    const settings = build.project.runSettingsFile
    let finished: Finished
    const usesVsTest = files.includes("testhost.dll") && files.some(isAdapter)
    if (usesVsTest) {
      // The same runner as dotnet test's, under a name whose options global.json cannot change.
      const args = ["vstest", assembly, "--logger:trx", `--ResultsDirectory:${reports}`]
      args.push(`--Blame:CollectHangDump;HangDumpType=None;TestTimeout=${Math.ceil(timeoutSeconds * 1000)}ms`)
      finished = await runToEnd({ ...launch, args: settings ? [...args, `--Settings:${settings}`] : args }, signal)
    } else {
      const args = ["exec", assembly, ...programArguments(files, reports, settings)]
      const seconds = timeoutSeconds * programLimitFactor
      const limit = AbortSignal.timeout(Math.ceil(seconds * 1000))
      finished = await runToEnd({ ...launch, args }, AbortSignal.any([signal, limit])).catch((error: unknown) => {
        if (signal.aborted || !limit.aborted) throw error
        return { ok: false, output: `The tests did not finish within ${seconds} s. Allow more with --timeout.` }
      })
    }
    return suiteOf(build, (await resultsIn(reports)) ?? (usesVsTest ? [] : undefined), finished)
  } finally {
    await Promise.all([folder.remove(), reports && rm(reports, { recursive: true, force: true })])
  }
}

function programArguments(files: readonly string[], reports: string, settings: string | undefined): string[] {
  if (!files.includes("Microsoft.Testing.Extensions.TrxReport.dll")) return []
  const takesSettings = settings && files.some(isAdapter)
  return ["--report-trx", "--results-directory", reports, ...(takesSettings ? ["--settings", settings] : [])]
}

async function resultsIn(folder: string): Promise<CaseResult[] | undefined> {
  const names = (await readdir(folder)).filter((name) => name.endsWith(".trx"))
  const reports = await Promise.all(names.map((name) => readFile(join(folder, name), "utf8")))
  return reports.length > 0 ? reports.flatMap(parseTrx) : undefined
}

function suiteOf({ project }: Build, reported: CaseResult[] | undefined, { ok, output }: Finished): Suite {
  const tail = output.trim().slice(-keptOutputLength)
  // With no report, the exit code is all there is to go by, and the project counts as one test.
  const results: CaseResult[] = reported ?? [
    {
      name: project.name,
      outcome: ok ? "passed" : "failed",
      message: ok ? null : tail,
      stackTrace: null,
      output: null,
    },
  ]
  // After a crash VSTest guesses which test was running, often wrongly, so that stays in its own words.
  const isExplained = results.some(({ outcome }) => outcome === "failed") && !/test run was aborted/i.test(output)
  return {
    cases: results.map((result, index) => ({
      id: String(index),
      name: result.name,
      group: "",
      file: null,
      line: null,
      results: [result],
    })),
    problems: ok || isExplained ? [] : [`The stock runner did not finish cleanly.\n${tail}`],
  }
}
