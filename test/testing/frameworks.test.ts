import { readdirSync, readFileSync } from "node:fs"
import { basename, join } from "node:path"
import { beforeAll, describe, expect, test } from "vitest"
import type { TestReport, Trace } from "../../src/testing/report.ts"
import { runStockMsBuild } from "../support/dotnet.ts"
import { parseTrx } from "../support/trx.ts"
import { createCli, runProcess } from "../support/cli.ts"
import { writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { operationsOf } from "../support/operations.ts"
import { temporarySolution } from "../support/solution.ts"
import { expecto, library, libraryProject, mstest, nameOf, nunit, xunitV2, xunitV3 } from "./samples.ts"

// Each version costs a stock build and a host build, so the oldest and newest are tried only on request.
const samples = process.env.FSLIVE_TEST_OTHER_VERSIONS
  ? [
      xunitV3({ "xunit.v3": "2.0.3" }, "XunitOld"),
      xunitV3({ "xunit.v3.mtp-off": "4.0.3", "xunit.runner.visualstudio": "4.0.1" }, "XunitNew"),
      nunit("3.9.0", "NUnitOld"),
      nunit("5.0.0", "NUnitNew"),
      mstest("2.2.8", "MSTestOldest"),
      mstest("3.11.1", "MSTestOld"),
      mstest("4.5.3", "MSTestNew"),
      expecto("9.0.2", "ExpectoOld"),
      expecto("11.1.1", "ExpectoNew"),
    ]
  : [xunitV2, xunitV3(), nunit(), mstest(), expecto()]
const projects = samples.map(nameOf)
const runSettings = (mode: string) => `<?xml version="1.0" encoding="utf-8"?>
<RunSettings>
  <RunConfiguration><EnvironmentVariables><MODE>${mode}</MODE></EnvironmentVariables></RunConfiguration>
  <TestRunParameters><Parameter name="mode" value="${mode}" /></TestRunParameters>
  <xUnit><FailSkips>true</FailSkips></xUnit>
  <NUnit><NumberOfTestWorkers>2</NumberOfTestWorkers></NUnit>
  <MSTest><MapInconclusiveToFailed>true</MapInconclusiveToFailed></MSTest>
</RunSettings>`
const files = Object.assign({}, libraryProject, ...samples, {
  "Directory.Build.props": `<Project><PropertyGroup>
    <RunSettingsFilePath>$(MSBuildThisFileDirectory)all.runsettings</RunSettingsFilePath>
  </PropertyGroup></Project>`,
  "all.runsettings": runSettings("on é"),
})
const root = temporarySolution(files)
const stockRoot = temporarySolution(files)
const cli = createCli({ cwd: root })

const verdicts = (tests: { name: string; outcome: string }[]) =>
  tests.map(({ name, outcome }) => `${name}: ${outcome}`).toSorted()
const testsOf = ({ tests }: TestReport, project: string) => tests.filter((one) => one.project === project)

async function stockVerdicts(project: string) {
  const cwd = join(stockRoot, project)
  if (!project.startsWith("Expecto")) {
    await runProcess("dotnet", ["test", "--no-build", "--logger", "trx"], { cwd })
    const [report] = readdirSync(join(cwd, "TestResults")).filter((name) => name.endsWith(".trx"))
    return verdicts(parseTrx(readFileSync(join(cwd, "TestResults", report!), "utf8")))
  }
  // With no adapter, the program is the stock runner.
  const { stdout } = await runProcess("dotnet", [`bin/Debug/net10.0/${project}.dll`, "--summary", "--colours", "0"], {
    cwd,
  })
  const outcomes = { Passed: "passed", Ignored: "skipped", Failed: "failed", Errored: "failed" }
  const lists = stdout.replace(/ (<Expecto>|\[Expecto\])/g, "").matchAll(/^(\w+): +\d+((?:\r?\n\t.+)*)/gm)
  return verdicts(
    Array.from(lists).flatMap(([, heading, names]) =>
      Array.from(names!.matchAll(/\t(.+)/g), ([, name]) => ({ name: name!, outcome: outcomes[heading as "Passed"] })),
    ),
  )
}

const call = operationsOf(cli, root)

let first: TestReport
beforeAll(async () => {
  const [ours, built] = await Promise.all([
    cli.json<TestReport>(["test"]),
    runStockMsBuild(["build"], { cwd: stockRoot }),
  ])
  if (built.code !== 0) throw new Error(built.stdout)
  if (ours.code !== 1) throw new Error(ours.stdout + ours.stderr)
  first = ours.value
}, 1_200_000)

test.each(projects)("%s has the names and outcomes of the stock runner, through its own engine", async (project) => {
  const stock = await stockVerdicts(project)
  expect(stock.length).toBeGreaterThan(7)
  expect(verdicts(testsOf(first, project))).toEqual(stock)
  expect(first.runners.find((runner) => runner.project === project)?.reason).toBeUndefined()
  expect(first.problems).toEqual([])
})

test("each F# test is placed on the line that declares it", () => {
  const inFSharp = first.tests.filter(({ project }) => !project.startsWith("MSTest"))
  const misplaced = inFSharp.filter(({ name, definedAt }) => {
    const own = name.replace(/\(.*/s, "").split(".").at(-1)!
    return !definedAt || !readFileSync(definedAt.file, "utf8").split("\n")[definedAt.line - 1]!.includes(own)
  })
  expect(misplaced).toEqual([])
})

describe("after edits to a function that one test calls", () => {
  const reports: TestReport[] = []
  const traces: Trace[] = []
  beforeAll(async () => {
    for (const hang of ["ignore (id 1)", 'if id true then failwith "patched in"']) {
      writeFiles(root, { "Lib/Lib.fs": library({ hang }) })
      reports.push(await call("test"))
      traces.push((await call("testTrace")).trace)
    }
  })

  test.each(projects)("%s runs it in the patched host, and a failure has its line", (project) => {
    const [harmless, breaking] = reports.map((report) => testsOf(report, project))
    const before = verdicts(testsOf(first, project))
    expect(verdicts(harmless!)).toEqual(before)
    expect(verdicts(breaking!)).toEqual(before.map((line) => line.replace("hangs: passed", "hangs: failed")))
    expect(breaking!.find(({ name }) => name.endsWith("hangs"))).toMatchObject({
      file: join(root, "Lib/Lib.fs"),
      line: 6,
    })
    for (const { tests } of traces) {
      const runs = tests.filter((one) => one.project === project && one.name.endsWith("hangs"))
      expect(runs[0]?.host).toBe("patched")
    }
  })
})

describe("after a + b becomes a - b, in the prestarted hosts", () => {
  let report: TestReport
  beforeAll(async () => {
    writeFiles(root, { "Lib/Lib.fs": library({ add: "a - b" }) })
    report = (await cli.json<TestReport>(["test"])).value
  })

  test.each(projects)("%s shows the one new failure, with its output, file and line", (project) => {
    const before = verdicts(testsOf(first, project))
    expect(verdicts(testsOf(report, project))).toEqual(
      before.map((line) => line.replace(/adds: passed/, "adds: failed")),
    )
    const { message, output, file, line } = testsOf(report, project).find(({ name }) => name.endsWith("adds"))!
    expect(message).toContain("-1")
    expect(output).toContain("about to add")
    expect(file).toBe(join(root, project, basename(file!)))
    expect(readFileSync(file!, "utf8").split("\n")[line! - 1]).toContain("Lib.add")
    expect(report.runners).toEqual(first.runners)
  })
})

describe("with tests that hang, overflow the stack and exit", () => {
  let report: TestReport
  beforeAll(async () => {
    const trouble = { overflow: "ignore (deep 0)", quit: "exit 0", hang: "System.Threading.Thread.Sleep -1" }
    writeFiles(root, { "Lib/Lib.fs": library(trouble) })
    report = (await cli.json<TestReport>(["test", "--timeout", process.env.FSLIVE_TEST_TIMEOUT ?? "4"])).value
  }, 1_200_000)

  test.each(projects)("%s names each with its cause, and the others report as before", (project) => {
    const expected = verdicts(testsOf(first, project)).map((line) =>
      line.replace(/(hangs|overflows|exits): passed/, "$1: failed"),
    )
    expect(verdicts(testsOf(report, project))).toEqual(expected)
    const causeOf = (ending: string) => testsOf(report, project).find(({ name }) => name.endsWith(ending))?.message
    expect(causeOf("hangs")).toMatch(/did not finish within \d+ s/)
    expect(causeOf("overflows")).toContain("overflowed the stack")
    expect(causeOf("exits")).toContain("exit code 0")
    expect(report.problems).toEqual([])
  })
})

test("a filter runs only the tests that it names, in every framework", async () => {
  const { code, value } = await cli.json<TestReport>(["test", "--filter", "ADDS"])
  expect(value.tests.map(({ project, outcome }) => `${project} ${outcome}`).toSorted()).toEqual(
    projects.map((project) => `${project} passed`).toSorted(),
  )
  expect(code).toBe(0)
})

test("an edit to the run settings or to xunit.runner.json runs the tests again", async () => {
  const isAffected = ({ name }: { name: string }) => /configured|parameterised/.test(name)
  expect(new Set(first.tests.filter(isAffected).map(({ outcome }) => outcome))).toEqual(new Set(["passed"]))
  writeFiles(root, {
    "Lib/Lib.fs": library(),
    "all.runsettings": Buffer.from(`\ufeff${runSettings("off").replace("utf-8", "utf-16")}`, "utf16le"),
    "XunitV2/xunit.runner.json": "{}",
  })
  const { value } = await cli.json<TestReport>(["test"])
  const affected = value.tests.filter(isAffected)
  expect(affected).toHaveLength(first.tests.filter(isAffected).length)
  expect(affected.filter(({ name, outcome }) => outcome !== "failed" || !name.startsWith("Sample."))).toEqual([])
  expect(value.runners).toEqual(first.runners)
})

test("Expecto's focused and pending tests, and a main that fails with no failed test, are honoured", async () => {
  const project = projects.findLast((name) => name.startsWith("Expecto"))!
  const source = (main: string) =>
    `module Sample\nopen Expecto\n[<Tests>]\nlet tests = testList "only" [ ftest "this" { () }; test "that" { failtest "ran" } ]\n[<EntryPoint>]\nlet main args = ${main}\n`
  writeFiles(root, { [`${project}/Tests.fs`]: source("exit (runTestsInAssemblyWithCLIArgs [] args)") })
  const focused = await cli.json<TestReport>(["test", "--filter", "only.th"])
  expect(verdicts(focused.value.tests)).toEqual(["only.that: skipped", "only.this: passed"])
  expect(focused.code).toBe(0)

  const edits = [
    ['test "this"', 'test "that"', "only.that: failed", "only.this: passed"],
    ['test "this"', 'ftest "that"', "only.that: failed", "only.this: skipped"],
    ['test "this"', 'ptest "that"', "only.that: skipped", "only.this: passed"],
  ] as const
  for (const [one, other, ...expected] of edits) {
    const edited = source("exit (runTestsInAssemblyWithCLIArgs [] args)").replace('ftest "this"', one)
    writeFiles(root, { [`${project}/Tests.fs`]: edited.replace('test "that"', other) })
    expect(verdicts((await cli.json<TestReport>(["test", "--filter", "only.th"])).value.tests)).toEqual(expected)
  }

  writeFiles(root, { [`${project}/Tests.fs`]: source("runTestsInAssemblyWithCLIArgs [ Fail_On_Focused_Tests ] args") })
  const refused = await cli.json<TestReport>(["test", "--filter", "only.th"])
  expect(refused.value.problems).toEqual([{ project, message: expect.stringContaining("exit code 1") }])
  expect(refused.code).toBe(1)
})

test.runIf(runsLongTests)("under an adapter, two Expecto tests of one name fail the run", async () => {
  const project = projects.findLast((name) => name.startsWith("Expecto"))!
  const adapter = "expecto.visualstudio.testadapter.dll"
  writeFiles(root, {
    // Only its presence decides how the tests are run.
    [`${project}/${adapter}`]: "",
    [`${project}/Directory.Build.targets`]: `<Project><ItemGroup>
      <None Include="${adapter}" CopyToOutputDirectory="PreserveNewest" />
    </ItemGroup></Project>`,
    [`${project}/Tests.fs`]: `module Sample\nopen Expecto\n[<Tests>]\nlet tests = testList "only" [ test "this" { () }; test "this" { () } ]\n[<EntryPoint>]\nlet main _ = 0\n`,
  })
  const { code, value } = await cli.json<TestReport>(["test", "--project", project])
  expect(value.problems).toEqual([{ project, message: expect.stringContaining("Several tests are named only.this") }])
  expect(code).toBe(1)
})

test("nothing is built into the user's folders", () => {
  for (const project of projects) expect(readdirSync(join(root, project))).not.toContain("bin")
})
