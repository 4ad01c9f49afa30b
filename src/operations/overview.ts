import { dirname } from "node:path"
import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { FsliveError } from "../base/errors.ts"
import { findTarget } from "../projects/discover.ts"
import { ancestorsOf, filesIn, isUnder, projectsUnder } from "../projects/folders.ts"
import { isSolutionFile } from "../projects/solution-file.ts"
import { appStatus } from "../reload/events.ts"
import { hostedAppStatus } from "../reload/hosted-app.ts"
import { testResult } from "../testing/report.ts"
import { statOf } from "../workspace/disk.ts"
import { defineOperation, place } from "./define.ts"

const verdict = z.object({
  ok: z.boolean(),
  /** False once the files have changed since. */
  isCurrent: z.boolean(),
  counts: z.record(testResult.shape.outcome, z.int()),
  failures: z.array(testResult),
})

const overview = defineOperation({
  name: "overview",
  summary: "A workspace's diagnostics, last test verdict and apps. It runs no test, and waits for no first load.",
  input: place,
  output: z.object({
    /** Null where there is no project. */
    workspace: z.string().nullable(),
    /** Null until the workspace has been compiled once. */
    generation: z.int().nullable(),
    diagnostics: z.array(diagnostic),
    tests: verdict.nullable(),
    apps: z.array(appStatus),
    hostedApps: z.array(hostedAppStatus),
  }),
  run: async (input, { workspaces, testing, plugins, apps, hostedApps }) => {
    const workspace = await workspaces.find(input)
    const generation = workspace?.latest && (await workspace.current())
    const last = workspace && testing.verdictOf(workspace)
    return {
      workspace: workspace?.target.path ?? null,
      generation: generation?.number ?? null,
      diagnostics: generation ? [...generation.diagnostics, ...plugins.of(workspace).ledger.all()] : [],
      tests: last
        ? {
            ok: last.ok,
            isCurrent: last.generation === generation?.number,
            counts: last.counts,
            failures: [...last.failures],
          }
        : null,
      apps: workspace ? apps.of(workspace).map((app) => app.status()) : [],
      hostedApps: workspace ? hostedApps.of(workspace).map((app) => app.status()) : [],
    }
  },
})

const available = defineOperation({
  name: "available-projects",
  summary: "The solutions and projects at or below a directory, and the one that commands there work on.",
  input: place,
  output: z.object({ target: z.string().nullable(), solutions: z.array(z.string()), projects: z.array(z.string()) }),
  run: async (input) => {
    if (!statOf(input.directory)?.isDirectory())
      throw new FsliveError("usage", `The directory ${input.directory} does not exist. Check the path.`)
    // A folder with several solutions has no target, and is where this list helps most.
    const target = await findTarget(input).catch(() => undefined)
    const projects = Array.from(projectsUnder(input.directory))
    const folders = new Set([input.directory, ...projects.flatMap((project) => ancestorsOf(dirname(project)))])
    const solutions = Array.from(folders)
      .filter((folder) => isUnder(input.directory, folder))
      .flatMap((folder) => filesIn(folder, isSolutionFile))
    return { target: target?.path ?? null, solutions, projects }
  },
})

export const overviewOperations = [overview, available] as const
