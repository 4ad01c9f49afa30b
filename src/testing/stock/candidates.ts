import { readdir, writeFile } from "node:fs/promises"
import { join } from "node:path"
import type { Launch } from "../../processes/spawn.ts"
import type { Build } from "../../workspace/generation.ts"
import { testSetupOf } from "../test-setup.ts"
import { plainProgramRunner } from "./plain-program.ts"
import type { Runner } from "./runner.ts"
import { testingPlatformRunner } from "./testing-platform.ts"
import { vstestRunner } from "./vstest.ts"

/** The runners that may be able to drive the build in a run folder, that of `dotnet test` first. */
export async function candidateRunners(build: Build, directory: string): Promise<Runner[]> {
  const { sdk } = build.generation.solution
  const files = await readdir(directory)
  const setup = testSetupOf(build, files)
  const assembly = join(directory, `${build.project.assemblyName}.dll`)
  const dotnet = (...args: string[]): Launch => ({
    command: sdk.dotnet,
    args: ["exec", ...args],
    cwd: directory,
    env: { DOTNET_CLI_UI_LANGUAGE: "en", DOTNET_NOLOGO: "1" },
  })
  const last = setup.hasVsTest
    ? vstestRunner(dotnet(join(sdk.directory, "vstest.console.dll")), assembly, setup.runSettings)
    : plainProgramRunner(dotnet(assembly), build.project.name)
  if (!setup.usesPlatform) return [last]
  const program = dotnet(assembly, ...setup.platformArguments)
  const env = { ...program.env, ...(files.includes("NUnit3.TestAdapter.dll") && (await nunitEnvironment(directory))) }
  return [testingPlatformRunner({ ...program, env }, files), last]
}

/** With its own filter, NUnit's adapter fails when it is asked for a test that has a space in its name. */
async function nunitEnvironment(directory: string): Promise<Launch["env"]> {
  const file = join(directory, "Fslive.runsettings")
  await writeFile(file, "<RunSettings><NUnit><UseNUnitFilter>false</UseNUnitFilter></NUnit></RunSettings>")
  return { TESTINGPLATFORM_VSTESTBRIDGE_RUNSETTINGS_FILE: file }
}
