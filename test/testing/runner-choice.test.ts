import { join } from "node:path"
import { expect, test } from "vitest"
import { chooseRunner } from "../../src/testing/runner-choice.ts"
import { readRunSettings } from "../../src/testing/run-settings.ts"
import { testSetupOf } from "../../src/testing/test-setup.ts"
import { temporaryFolder } from "../support/folders.ts"

const plain = { hasVsTest: true, usesPlatform: false, runSettings: [], platformArguments: [], variables: {} }
const xunit = ["xunit.execution.dotnet.dll", "xunit.runner.visualstudio.testadapter.dll"]
const nunit = ["nunit.framework.dll", "NUnit3.TestAdapter.dll"]

test.each([
  [[...xunit, "Expecto.dll", "nunit.framework.dll"], { engine: { name: "XunitV2" } }],
  [["xunit.v3.core.dll"], { engine: { name: "XunitV3" } }],
  [["Expecto.dll"], { engine: { name: "Expecto", throughMain: true } }],
  [["Expecto.dll", "expecto.visualstudio.testadapter.dll"], { engine: { name: "Expecto", throughMain: false } }],
  [[...xunit, ...nunit], { reason: "it mixes xUnit v2 and NUnit" }],
  [[...xunit, "Fixie.TestAdapter.dll"], { reason: expect.stringContaining("Fixie") }],
  [["TUnit.Engine.dll"], { reason: expect.stringContaining("TUnit") }],
  [["MSTest.TestAdapter.dll", "Tests.testconfig.json"], { reason: expect.stringContaining("testconfig.json") }],
  [["Tests.dll"], { reason: expect.stringContaining("no test framework") }],
])("an output folder with %j", (files, choice) => {
  expect(chooseRunner(files, plain)).toMatchObject(choice)
})

const collector = (name: string) =>
  `<DataCollectionRunSettings><DataCollectors><DataCollector friendlyName="${name}" /></DataCollectors></DataCollectionRunSettings>`

test.each([
  [collector("XPlat Code Coverage"), undefined],
  ["<LoggerRunSettings><Loggers /></LoggerRunSettings><NUnit><Where>cat == A</Where></NUnit>", undefined],
  [collector("Mine"), "DataCollectionRunSettings/DataCollectors"],
  ["<xUnit><Culture>fr</Culture></xUnit>", "xUnit/Culture"],
  ["<RunConfiguration><TargetPlatform>x86</TargetPlatform></RunConfiguration>", "RunConfiguration/TargetPlatform"],
  ["<Playwright><BrowserName>webkit</BrowserName></Playwright>", "Playwright/BrowserName"],
])("run settings with %s leave the test host for %s", (content, setting) => {
  const folder = temporaryFolder({ "a.runsettings": `<RunSettings>${content}</RunSettings>` })
  const choice = chooseRunner(xunit, { ...plain, runSettings: readRunSettings(join(folder, "a.runsettings")) })
  expect("reason" in choice ? choice.reason.split(" ").at(-1) : undefined).toBe(setting)
})

test("NUnit's DefaultTimeout is left to the adapter, whose version decides whether it applies", () => {
  const settings = "<RunSettings><NUnit><DefaultTimeout>50</DefaultTimeout></NUnit></RunSettings>"
  const runSettings = readRunSettings(join(temporaryFolder({ "a.runsettings": settings }), "a.runsettings"))
  expect(chooseRunner(nunit, { ...plain, runSettings })).toEqual({
    reason: "its run settings hold NUnit/DefaultTimeout",
  })
})

test("only the platform's arguments that ask for reports stay in the test host", () => {
  const choose = (...platformArguments: string[]) => chooseRunner(nunit, { ...plain, platformArguments })
  expect(choose("--report-trx", "--results-directory", "out")).toHaveProperty("engine")
  expect(choose("--filter", "A")).toEqual({ reason: "its test arguments hold --filter" })
})

test("tests that are started as a program get their launch profile, and those under VSTest do not", () => {
  const profile = { commandName: "Project", commandLineArgs: "--filter A", environmentVariables: { MODE: "on" } }
  const directory = temporaryFolder({ "Properties/launchSettings.json": JSON.stringify({ profiles: { profile } }) })
  const project = { path: join(directory, "T.fsproj"), testArguments: "", testFilter: "" }
  const build: any = { project, generation: { solution: { target: { directory } } } }
  const choose = (...files: string[]) => chooseRunner(files, testSetupOf(build, files))
  expect(choose("Expecto.dll")).toMatchObject({ engine: { variables: { MODE: "on" } } })
  expect(choose("xunit.v3.core.dll", "Microsoft.Testing.Platform.dll")).toEqual({
    reason: "its test arguments hold --filter",
  })
  expect(choose(...xunit, "testhost.dll")).toHaveProperty("engine.variables", {})
})
