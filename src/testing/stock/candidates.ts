import { readdir } from "node:fs/promises"
import { join } from "node:path"
import type { Launch } from "../../processes/spawn.ts"
import type { Build } from "../../workspace/generation.ts"
import { testSetupOf } from "../test-setup.ts"
import { nunitByName } from "./nunit-by-name.ts"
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
    env: { DOTNET_CLI_UI_LANGUAGE: "en", DOTNET_NOLOGO: "1", ...setup.variables },
  })
  const last = setup.hasVsTest
    ? vstestRunner(dotnet(join(sdk.directory, "vstest.console.dll")), assembly, setup.runSettings)
    : plainProgramRunner(dotnet(assembly), build.project.name)
  if (!setup.usesPlatform) return [last]
  const program = dotnet(assembly, ...setup.platformArguments)
  const platform = (env?: Launch["env"]): Runner =>
    testingPlatformRunner({ ...program, env: { ...program.env, ...env } }, files)
  // The user's own settings would take the place of ours.
  const isByName =
    files.includes("NUnit3.TestAdapter.dll") && !setup.platformArguments.some((one) => /^--(settings|filter)/.test(one))
  return [isByName ? nunitByName(platform, directory) : platform(), last]
}
