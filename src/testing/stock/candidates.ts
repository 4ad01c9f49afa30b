import { existsSync, readFileSync } from "node:fs"
import { readdir } from "node:fs/promises"
import { join } from "node:path"
import { parse } from "jsonc-parser"
import { decodeText } from "../../base/encoding.ts"
import type { Launch } from "../../processes/spawn.ts"
import { ancestorsOf } from "../../projects/folders.ts"
import { splitArguments } from "../../reload/launch-profile.ts"
import type { Build } from "../../workspace/generation.ts"
import { readRunSettings } from "../run-settings.ts"
import { isAdapter } from "../runner-choice.ts"
import { plainProgramRunner } from "./plain-program.ts"
import type { Runner } from "./runner.ts"
import { testingPlatformRunner } from "./testing-platform.ts"
import { vstestRunner } from "./vstest.ts"

/** The runners that may be able to drive the build in a run folder, that of `dotnet test` first. */
export async function candidateRunners({ project, generation }: Build, directory: string): Promise<Runner[]> {
  const { sdk, target } = generation.solution
  const files = await readdir(directory)
  const assembly = join(directory, `${project.assemblyName}.dll`)
  const dotnet = (...args: string[]): Launch => ({
    command: sdk.dotnet,
    args: ["exec", ...args],
    cwd: directory,
    env: { DOTNET_CLI_UI_LANGUAGE: "en", DOTNET_NOLOGO: "1" },
  })
  const hasVsTest = files.includes("testhost.dll") && files.some(isAdapter)
  const runners: Runner[] = []
  if (files.includes("Microsoft.Testing.Platform.dll") && (!hasVsTest || asksForTestingPlatform(target.directory)))
    runners.push(testingPlatformRunner(dotnet(assembly, ...splitArguments(project.testArguments)), files))
  if (!hasVsTest) return [...runners, plainProgramRunner(dotnet(assembly), project.name)]
  const settings = readRunSettings(project.runSettingsFile)
  return [...runners, vstestRunner(dotnet(join(sdk.directory, "vstest.console.dll")), assembly, settings)]
}

/** Whether global.json has `dotnet test` use Microsoft.Testing.Platform in place of VSTest. */
export function asksForTestingPlatform(directory: string): boolean {
  const file = ancestorsOf(directory)
    .map((folder) => join(folder, "global.json"))
    .find((path) => existsSync(path))
  const settings = file && (parse(decodeText(readFileSync(file), file)) as { test?: { runner?: unknown } } | undefined)
  return typeof settings === "object" && /^Microsoft\.Testing\.Platform$/i.test(String(settings?.test?.runner))
}
