import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import { findTarget } from "../projects/discover.ts"
import { projectsUnder } from "../projects/folders.ts"
import { defineOperation, place } from "./define.ts"
import { progressTo } from "./progress.ts"

const prepareBuild = defineOperation({
  name: "prepare-build",
  summary: "What dotnet build should be given in a place. It returns once the daemon can compile for that build.",
  input: place.extend({
    hasTarget: z.boolean().default(false).describe("Whether the caller names what to build itself."),
  }),
  output: z.object({
    dotnet: z.string().describe("The program to run."),
    targets: z.array(z.string()).describe("Each is built in turn."),
  }),
  run: async (input, call) => {
    const target = input.hasTarget ? undefined : await findTarget(input)
    if (!target && !input.hasTarget)
      throw new FsliveError(
        "usage",
        `There is no solution or F# project at or above ${input.directory}. Name one with --sln or --proj.`,
      )
    // The command runs in the caller's directory, whose global.json therefore counts.
    const sdk = await call.builds.prepare(input.directory, progressTo(call))
    const isFolder = target?.path === target?.directory
    return { dotnet: sdk.dotnet, targets: !target ? [] : isFolder ? [...projectsUnder(target.path)] : [target.path] }
  },
})

const compileForBuild = defineOperation({
  name: "compile-for-build",
  summary: "Do what one run of fsc in a build would do, and write its outputs, or say why the stock compiler must.",
  input: place.pick({ directory: true }).extend({
    compiler: z.string().describe("The fsc.dll that the build would run."),
    arguments: z.array(z.string()).describe("The lines of its response file."),
    language: z.string().default("").describe("The culture in which the build prints."),
  }),
  output: z.union([
    z.object({ route: z.literal("stock"), reason: z.string() }),
    z.object({
      route: z.enum(["per-file", "whole-project"]),
      reason: z.string().nullable().describe("Why it was not per file."),
      exitCode: z.int(),
      stdout: z.string(),
      stderr: z.string(),
      compiledFiles: z.array(z.string()),
    }),
  ]),
  run: (input, { builds, signal }) => builds.compile(input, signal),
})

export const buildOperations = [prepareBuild, compileForBuild] as const
