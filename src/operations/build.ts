import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import { findTarget } from "../projects/discover.ts"
import { projectsUnder } from "../projects/folders.ts"
import { defineOperation, place } from "./define.ts"

const prepareBuild = defineOperation({
  name: "prepare-build",
  summary: "What dotnet build should be given in a place. It returns once the daemon can compile for that build.",
  input: place.extend({
    /** Whether the caller names what to build itself. */
    hasTarget: z.boolean().default(false),
  }),
  output: z.object({ dotnet: z.string(), targets: z.array(z.string()) }),
  run: async (input, { builds, send }) => {
    const target = input.hasTarget ? undefined : await findTarget(input)
    if (!target && !input.hasTarget)
      throw new FsliveError(
        "usage",
        `There is no solution or F# project at or above ${input.directory}. Name one with --sln or --proj.`,
      )
    // The command runs in the caller's directory, whose global.json therefore counts.
    const sdk = await builds.prepare(input.directory, (message) => send({ type: "progress", message }))
    const isFolder = target?.path === target?.directory
    return { dotnet: sdk.dotnet, targets: !target ? [] : isFolder ? [...projectsUnder(target.path)] : [target.path] }
  },
})

const compileForBuild = defineOperation({
  name: "compile-for-build",
  summary: "Do what one run of fsc in a build would do, and write its outputs, or say why the stock compiler must.",
  input: place.pick({ directory: true }).extend({
    compiler: z.string(),
    arguments: z.array(z.string()),
    language: z.string().default(""),
  }),
  output: z.union([
    z.object({ route: z.literal("stock"), reason: z.string() }),
    z.object({
      route: z.enum(["per-file", "whole-project"]),
      /** Why it was not per file. */
      reason: z.string().nullable(),
      exitCode: z.int(),
      stdout: z.string(),
      stderr: z.string(),
      compiledFiles: z.array(z.string()),
    }),
  ]),
  run: (input, { builds, signal }) => builds.compile(input, signal),
})

export const buildOperations = [prepareBuild, compileForBuild] as const
