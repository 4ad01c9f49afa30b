import { expect, test } from "vitest"
import { chooseRunner } from "../../src/testing/runner-choice.ts"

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
  expect(chooseRunner(files, undefined)).toMatchObject(choice)
})
