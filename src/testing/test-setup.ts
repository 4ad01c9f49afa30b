import { existsSync } from "node:fs"
import { join } from "node:path"
import { attempt } from "../base/attempt.ts"
import { decodeLeniently } from "../base/encoding.ts"
import { jsonIn, readSmallFile } from "../config/formats.ts"
import { ancestorsOf } from "../projects/folders.ts"
import { readLaunchProfile, splitArguments, type Variables } from "../reload/launch-profile.ts"
import type { Unlinked } from "../workspace/generation.ts"
import { readRunSettings, type RunSettings, withFilter } from "./run-settings.ts"

/** How `dotnet test` would run a project. Run settings are for VSTest, and arguments for the platform. */
export type TestSetup = {
  readonly hasVsTest: boolean
  readonly usesPlatform: boolean
  readonly runSettings: RunSettings
  readonly platformArguments: readonly string[]
  /** Those of the launch profile, where the tests are started as a program. */
  readonly variables: Variables
}

/** `files` are the names in the project's output folder. */
export function testSetupOf({ project, generation }: Unlinked, files: readonly string[]): TestSetup {
  const hasVsTest = files.includes("testhost.dll") && files.some(isAdapter)
  const usesPlatform =
    files.includes("Microsoft.Testing.Platform.dll") &&
    (!hasVsTest || asksForPlatform(generation.solution.target.directory))
  // The stock tools go on without a profile that they cannot read.
  const profile =
    usesPlatform || !hasVsTest
      ? attempt(() => readLaunchProfile(project.path, undefined, process.env as Variables))
      : undefined
  return {
    hasVsTest,
    usesPlatform,
    runSettings: usesPlatform ? [] : withFilter(readRunSettings(project.runSettingsFile), project.testFilter),
    platformArguments: usesPlatform ? [...splitArguments(project.testArguments), ...(profile?.args ?? [])] : [],
    variables: profile?.env ?? {},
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
  const settings = attempt(() => jsonIn(decodeLeniently(readSmallFile(file)))) as
    { test?: { runner?: unknown } } | undefined
  return /^Microsoft\.Testing\.Platform$/i.test(String(settings?.test?.runner))
}
