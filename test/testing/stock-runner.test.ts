import { readFileSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, describe, expect, test } from "vitest"
import { runStock, type StockOptions } from "../../src/testing/stock-runner.ts"
import type { Suite } from "../../src/testing/suite.ts"
import { runStockMsBuild } from "../support/dotnet.ts"
import { parseTrx } from "../support/trx.ts"
import { LiveWorkspace } from "../../src/workspace/live-workspace.ts"
import { runProcess } from "../support/cli.ts"
import { afterFile, temporaryFolder, writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { temporarySolution } from "../support/solution.ts"
import * as samples from "./samples.ts"

const { library, nameOf, withProperties } = samples
const mstestSdk = samples.mstest("4.1.0", "MSTestSdk")
mstestSdk["MSTestSdk/MSTestSdk.csproj"] = String(mstestSdk["MSTestSdk/MSTestSdk.csproj"])
  .replace("Microsoft.NET.Sdk", "MSTest.Sdk/4.5.3")
  .replace(/<PackageReference .*/g, "")

const filtered = {
  ...withProperties(samples.nunit(), { RunSettingsFilePath: "$(MSBuildProjectDirectory)/some.runsettings" }),
  "NUnitTests/some.runsettings":
    "<RunSettings><RunConfiguration><TestCaseFilter>Name!~warns</TestCaseFilter></RunConfiguration></RunSettings>",
}

// Each costs two builds and a dozen processes, so only one for each runner is tried unasked.
const isWide = Boolean(process.env.FSLIVE_TEST_OTHER_VERSIONS)
const onPlatform = isWide
  ? [
      samples.tunitInCSharp,
      mstestSdk,
      withProperties(samples.mstest("3.11.1", "MSTestRunner"), { EnableMSTestRunner: "true", OutputType: "Exe" }),
      withProperties(samples.nunit("4.4.0", "NUnitRunner"), { EnableNUnitRunner: "true", OutputType: "Exe" }),
      withProperties(samples.xunitV3(), { UseMicrosoftTestingPlatformRunner: "true" }),
    ]
  : [samples.tunit]
const onVsTest = isWide ? [samples.xunitV2, samples.mstest("2.2.8")] : [filtered]
const projects = [...onPlatform, ...onVsTest].map(nameOf)
const files = Object.assign({}, samples.libraryProject, ...onPlatform, ...onVsTest)
const root = temporarySolution(
  isWide ? { ...files, "global.json": `{"test":{"runner":"Microsoft.Testing.Platform"}}` } : files,
)
const stockRoot = temporarySolution(files)
const workspace = new LiveWorkspace(
  { path: join(root, "All.slnx"), directory: root, framework: undefined },
  temporaryFolder(),
)
afterFile(() => workspace.close())

async function run(name: string, options: Partial<StockOptions> = {}) {
  const generation = await workspace.current()
  expect(generation.diagnostics.filter(({ severity }) => severity === "error")).toEqual([])
  const project = generation.solution.projects.find((one) => one.name === name && one.isTestProject)!
  const build = await workspace.build(generation, project)
  return runStock(workspace, build, { timeoutSeconds: 60, signal: workspace.closed, ...options })
}

const resultsOf = ({ cases }: Suite) => cases.flatMap(({ results }) => results)
const verdicts = (results: readonly { name: string; outcome: string }[]) =>
  results.map(({ name, outcome }) => `${name}: ${outcome}`).toSorted()
const named = (pattern: RegExp): Partial<StockOptions> => ({
  choose: (cases) => cases.filter(({ name }) => pattern.test(name)).map(({ id }) => id),
})

/** The platform's output leaves out the class, and NUnit lists an explicit test only when there is no filter. */
const comparable = (lines: string[]) =>
  lines
    .map((line) => line.replace(/^Sample([.+][A-Z]\w+)?\./, ""))
    .filter((line) => line !== "explicit: skipped")
    .toSorted()

async function stockVerdicts(project: string) {
  if (onVsTest.map(nameOf).includes(project)) {
    const args = ["test", "--no-build", "--logger", "trx;LogFileName=all.trx"]
    await runProcess("dotnet", args, { cwd: join(stockRoot, project) })
    return verdicts(parseTrx(readFileSync(join(stockRoot, project, "TestResults/all.trx"), "utf8")))
  }
  const cwd = join(stockRoot, project, "bin/Debug/net10.0")
  const env = { TESTINGPLATFORM_TELEMETRY_OPTOUT: "1" }
  const { stdout } = await runProcess("dotnet", [`${project}.dll`, "--output", "Detailed", "--no-ansi"], { cwd, env })
  const lines = stdout.matchAll(/^(passed|failed|skipped) (.*) \([\dms ]+\)\r?$/gm)
  return verdicts(Array.from(lines, ([, outcome, name]) => ({ name: name!, outcome: outcome! })))
}

const first = new Map<string, Suite>()
beforeAll(async () => {
  const building = runStockMsBuild(["build"], { cwd: stockRoot })
  for (const project of projects) first.set(project, await run(project))
  const built = await building
  if (built.code !== 0) throw new Error(built.stdout)
}, 1_200_000)

describe.each(projects)("%s", (project) => {
  test("has the names and outcomes of the stock tool, with output and times", async () => {
    const suite = first.get(project)!
    const stock = await stockVerdicts(project)
    expect(stock.length).toBeGreaterThan(6)
    expect(comparable(verdicts(resultsOf(suite)))).toEqual(comparable(stock))
    expect(suite.problems).toEqual([])
    const adds = suite.cases.find(({ name }) => name.endsWith("adds"))!
    expect(adds.id).toMatch(/^Sample(\.Tests)?\.adds#1$/)
    expect(adds.results).toMatchObject([{ milliseconds: expect.toSatisfy((time: number) => time > 0) }])
    // xUnit's own runners do not capture the console.
    expect(adds.results[0]!.output ?? "").toContain(project.startsWith("Xunit") ? "" : "about to add")
  })

  test("runs only the chosen tests, and streams their results", async () => {
    const streamed: { name: string; outcome: string }[] = []
    const suite = await run(project, {
      ...named(/adds|finds its|rows ?\(|explicit/),
      onResult: (_, results) => streamed.push(...results),
    })
    const expected = first.get(project)!.cases.filter(({ name }) => /adds|finds its|rows ?\(|explicit/.test(name))
    expect(verdicts(resultsOf(suite))).toEqual(verdicts(expected.flatMap(({ results }) => results)))
    expect(streamed).toEqual(expect.arrayContaining(resultsOf(suite)))
    expect(suite.cases.map(({ id }) => id)).toEqual(first.get(project)!.cases.map(({ id }) => id))
    expect(suite.problems).toEqual([])
  })

  test("does not run an explicit test that is chosen alone", async () => {
    const suite = await run(project, named(/explicit/))
    expect([resultsOf(suite).filter(({ outcome }) => outcome !== "skipped"), suite.problems]).toEqual([[], []])
  })
})

test.runIf(runsLongTests).each(projects)(
  "%s names the tests that hang, overflow the stack and exit",
  async (project) => {
    const trouble = { overflow: "ignore (deep 0)", quit: "exit 0", hang: "System.Threading.Thread.Sleep -1" }
    writeFiles(root, { "Lib/Lib.fs": library(trouble) })
    const suite = await run(project, { timeoutSeconds: Number(process.env.FSLIVE_TEST_TIMEOUT ?? 2) })
    const before = verdicts(resultsOf(first.get(project)!))
    expect(verdicts(resultsOf(suite))).toEqual(
      before.map((line) => line.replace(/(hangs|overflows|exits): passed/, "$1: failed")),
    )
    const causeOf = (ending: string) => resultsOf(suite).find(({ name }) => name.endsWith(ending))?.message
    expect(causeOf("hangs")).toMatch(/did not finish within \d+ s/)
    expect(causeOf("overflows")).toContain("overflowed the stack")
    expect(causeOf("exits")).toContain("ended its process")
    expect(suite.problems).toEqual([])
  },
)

test.each(projects)("%s gives up a hanging run when it is cancelled", async (project) => {
  const stopper = new AbortController()
  const running = run(project, { ...named(/adds|hangs/), signal: stopper.signal, onResult: () => stopper.abort() })
  await expect(running).rejects.toMatchObject({ code: "cancelled" })
})
