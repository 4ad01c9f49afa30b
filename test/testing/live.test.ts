import { existsSync, readFileSync, rmSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import type { TestReport } from "../../src/testing/report.ts"
import { createCli } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { isRunning } from "../support/processes.ts"
import { aheadOfTime, temporarySolution, xunitPackages } from "../support/solution.ts"
import { library, libraryProject, testProject } from "./samples.ts"

const notes = temporaryFolder()
const folder = "Café tests"
const source = (more = "") => `module Sample
open System
open System.IO
open Xunit
[<Fact>]
let adds () =
    File.AppendAllText(@"${join(notes, "runs")}", $"{Environment.ProcessId}\\n")
    Lib.hang ()
    Assert.Equal(5, Lib.add 2 3)
[<Fact>]
let reads () = Assert.Equal("beside", File.ReadAllText "../../../beside.txt")
${more}
`
const project = testProject(folder, source(), xunitPackages, aheadOfTime)
const root = temporarySolution({
  ...libraryProject,
  ...project,
  "fslive.json": '{ "liveTesting": { "confirm": false } }',
})
const cli = createCli({ cwd: root })

const run = (...args: string[]) => cli.json<TestReport>(["test", ...args])
const outcomes = ({ value }: { value: TestReport }) => value.tests.map(({ name, outcome }) => `${name}: ${outcome}`)
const runs = () => (existsSync(join(notes, "runs")) ? readFileSync(join(notes, "runs"), "utf8").trim().split("\n") : [])
const save = (edit = {}, more = "") =>
  writeFiles(root, { "Lib/Lib.fs": library(edit), [`${folder}/Tests.fs`]: source(more) })
const green = ["Sample.adds: passed", "Sample.reads: passed"]

test("current results are not run again, unless --all asks for it", async () => {
  const first = await run()
  expect([first.code, first.value.ok, first.value.ran, outcomes(first)]).toEqual([0, true, 2, green])
  expect((await run()).value.tests).toEqual(first.value.tests)
  expect(outcomes(await run("--filter", "adds"))).toEqual(["Sample.adds: passed"])
  expect(runs()).toHaveLength(1)
  await run("--all")
  expect(new Set(runs()).size).toBe(2)
})

test("a later host gets a profile to compile ahead from, which does not load the user's code", async () => {
  const report = join(notes, "profile")
  const probe = `[<Fact>]\nlet probe () = File.Copy("Fslive.TestHost.profile", @"${report}")`
  save({}, probe)
  expect(outcomes(await run())).toContain("Sample.probe: passed")
  expect(readFileSync(report, "latin1")).toContain("xunit.execution.dotnet")
  expect((await cli.run(["logs"])).stdout).not.toContain("no longer compiled ahead")
  save()
})

test("a data file that the build does not know still makes results out of date", async () => {
  writeFiles(root, { [`${folder}/beside.txt`]: "BESIDE" })
  expect(outcomes(await run())).toContain("Sample.reads: failed")
  writeFiles(root, { [`${folder}/beside.txt`]: "beside" })
  expect(outcomes(await run())).toEqual(green)
})

test("with a compile error every test is stale, and undoing it needs no run", async () => {
  const before = runs().length
  save({ add: "a + true" })
  const broken = await run()
  expect([broken.code, broken.value.ok, broken.value.ran]).toEqual([1, false, 0])
  expect(outcomes(broken)).toEqual(["Sample.adds: stale", "Sample.reads: stale"])
  expect(broken.value.diagnostics[0]).toMatchObject({ severity: "error", file: join(root, "Lib/Lib.fs") })
  save()
  const mended = await run()
  expect([mended.value.ran, outcomes(mended), runs().length]).toEqual([0, green, before])
  expect(mended.value.tests[0]!.generation).toBeLessThan(mended.value.generation)
})

test.each([
  [["--filter", "no such test"], "no such test"],
  [["--timeout", "soon"], "soon"],
  [["--timeout", "0"], "--timeout"],
])("%j is wrong usage, and not green", async (args, named) => {
  const { code, stderr } = await cli.run(["test", ...args])
  expect(stderr).toContain(named)
  expect(code).toBe(2)
})

/** Starts fslive test on a test that never ends, and waits until that test is running. */
async function startHanging() {
  const before = runs().length
  save({ hang: "System.Threading.Thread.Sleep -1" })
  const waiting = cli.start(["test", "--json"])
  await expect.poll(() => runs().length).toBe(before + 1)
  return { waiting, host: Number(runs().at(-1)) }
}

test("a save cancels the run, and the waiting command answers for that save", async () => {
  const { waiting, host } = await startHanging()
  save({ add: "a * b" })
  const { code, stdout } = await waiting.ended
  expect(JSON.parse(stdout).tests[0]).toMatchObject({ outcome: "failed", message: expect.stringContaining("6") })
  expect([code, isRunning(host)]).toEqual([1, false])
})

test("Ctrl+C ends the run, with no answer", async () => {
  const { waiting, host } = await startHanging()
  waiting.process.kill("SIGINT")
  expect((await waiting.ended).code).toBe(3)
  await expect.poll(() => isRunning(host)).toBe(false)
})

test("a failure's text cannot drive the terminal, and a flood of output is cut", async () => {
  save({}, `[<Fact>]\nlet shouts () : unit =\n    for _ in 1..100000 do printfn "noise"\n    failwith "\\u001b[2Jboo"`)
  const { code, stdout } = await cli.run(["test"])
  expect(stdout).toContain("\\x1b[2Jboo")
  expect(stdout).not.toContain("\x1b")
  expect(stdout).toContain(`${join(root, folder, "Tests.fs")}(15)`)
  expect(stdout.length).toBeLessThan(50_000)
  expect(code).toBe(1)
})

test("a fixture that ends the process fails its own tests, and one that cannot clean up is not green", async () => {
  const using = (fixture: string) =>
    `${fixture}\ntype Uses(f: Fixture) =\n    interface IClassFixture<Fixture>\n    [<Fact>]\n    member _.it() = ()`
  save({}, using("type Fixture() =\n    do exit 7"))
  const exited = await run()
  expect(outcomes(exited)).toEqual(["Sample+Uses.it: failed", ...green])
  expect([exited.value.tests[0]!.message, exited.value.problems]).toEqual([expect.stringContaining("exit code 7"), []])
  save({}, using(`type Fixture() =\n    interface IDisposable with\n        member _.Dispose() = failwith "stuck"`))
  const stuck = await run()
  expect([stuck.code, stuck.value.problems[0]?.message]).toEqual([1, expect.stringContaining("stuck")])
})

test("watch streams each save's errors and verdict, and ends cleanly on Ctrl+C", async () => {
  save()
  const [plain, json] = [cli.start(["watch"]), cli.start(["--json"])]
  await Promise.all([plain.waitFor("2 passed"), json.waitFor('"type":"tests"')])
  const before = runs().length
  save({ add: "a - b" })
  expect(await plain.waitFor("1 failed, 1 passed")).toContain("FAILED Sample.adds")
  await json.waitFor(/"failed":1.*\n/)
  // A new process has the last word on a test that fails when it is repeated for the first time.
  expect(new Set(runs().slice(before)).size, "two watchers share their runs").toBe(runs().length - before)
  expect(runs().length).toBeLessThanOrEqual(before + 2)
  const after = runs().length
  const [generation, verdict] = json.output.stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .filter(({ type }) => type !== "testResults")
    .slice(-2)
  expect(generation).toMatchObject({ type: "generation", ok: true })
  expect(verdict).toMatchObject({ generation: generation.generation, ok: false, ran: 1, failures: [{ line: 9 }] })
  expect(verdict.phases.run).toBeGreaterThan(0)
  save({ add: "a + true" })
  expect(await plain.waitFor("2 stale")).toContain("error FS0001")
  for (const watcher of [plain, json]) watcher.process.kill("SIGINT")
  expect([(await plain.ended).code, (await json.ended).code]).toEqual([0, 0])
  expect(plain.output.stdout).not.toContain("\x1b")

  save({ add: "b + a" })
  await cli.run(["check"])
  await run()
  expect(runs(), "with no watcher, only the command runs tests").toHaveLength(after + 1)
})

test("run settings and the project's filter are honoured, through the stock runner, and the reason is given", async () => {
  const file = `${folder}/${folder}.fsproj`
  const setting =
    "<RunSettingsFilePath>$(MSBuildProjectDirectory)/a.runsettings</RunSettingsFilePath>" +
    "<VSTestTestCaseFilter>FullyQualifiedName!~unwanted</VSTestTestCaseFilter>"
  save(
    {},
    `[<Fact>]\nlet settings () = Assert.Equal("on", Environment.GetEnvironmentVariable "MODE")\n[<Fact>]\nlet unwanted () = ()`,
  )
  writeFiles(root, {
    [file]: String(project[file]).replace("</PropertyGroup>", () => `${setting}</PropertyGroup>`),
    [`${folder}/a.runsettings`]:
      "<RunSettings><RunConfiguration><TestCaseFilter>FullyQualifiedName!~reads</TestCaseFilter><EnvironmentVariables><MODE>on</MODE></EnvironmentVariables></RunConfiguration></RunSettings>",
  })
  const settled = await run()
  expect(outcomes(settled)).toEqual(["Sample.adds: passed", "Sample.settings: passed"])
  expect(settled.value.runners).toEqual([
    { project: folder, runner: "dotnet test", reason: expect.stringContaining("TestCaseFilter") },
  ])

  expect(existsSync(join(root, folder, "bin"))).toBe(false)

  writeFiles(root, { [`${folder}/a.runsettings`]: "<RunSettings>" })
  expect(await cli.run(["test"])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/a\.runsettings: Missing end tag/),
  })
})

test("watch exits 3 when the daemon goes", async () => {
  rmSync(join(root, "Lib/Lib.fs"))
  const watcher = cli.start(["watch"])
  await watcher.waitFor("error")
  await cli.stop()
  expect((await watcher.ended).code).toBe(3)
})
