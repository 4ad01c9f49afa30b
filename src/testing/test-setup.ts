import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { parse } from "jsonc-parser"
import { decodeText } from "../base/encoding.ts"
import { ancestorsOf } from "../projects/folders.ts"
import { splitArguments } from "../reload/launch-profile.ts"
import type { Build } from "../workspace/generation.ts"
import { readRunSettings, type RunSettings } from "./run-settings.ts"

/** How `dotnet test` would run a project. Run settings are for VSTest, and arguments for the platform. */
export type TestSetup = {
  readonly hasVsTest: boolean
  readonly usesPlatform: boolean
  readonly runSettings: RunSettings
  readonly platformArguments: readonly string[]
}

/** `files` are the names in the project's output folder. */
export function testSetupOf({ project, generation }: Build, files: readonly string[]): TestSetup {
  const hasVsTest = files.includes("testhost.dll") && files.some(isAdapter)
  const usesPlatform =
    files.includes("Microsoft.Testing.Platform.dll") &&
    (!hasVsTest || asksForPlatform(generation.solution.target.directory))
  return {
    hasVsTest,
    usesPlatform,
    runSettings: usesPlatform ? [] : readRunSettings(project.runSettingsFile),
    platformArguments: usesPlatform ? splitArguments(project.testArguments) : [],
  }
}

/** VSTest takes every assembly so named for an adapter. */
export function isAdapter(file: string): boolean {
  return /testadapter\.dll$/i.test(file)
}

function asksForPlatform(directory: string): boolean {
  const file = ancestorsOf(directory)
    .map((folder) => join(folder, "global.json"))
    .find((path) => existsSync(path))
  if (!file) return false
  const settings = parse(decodeText(readFileSync(file), file)) as { test?: { runner?: unknown } } | undefined
  return /^Microsoft\.Testing\.Platform$/i.test(String(settings?.test?.runner))
}
