import { dirname } from "node:path"
import { z } from "zod"
import { aborted } from "../base/aborted.ts"
import { diagnostic } from "../base/diagnostic.ts"
import { FsliveError } from "../base/errors.ts"
import { existingProject } from "../projects/discover.ts"
import { hostedAppStatus } from "../reload/hosted-app.ts"
import { runRequest } from "./apps.ts"
import { defineOperation, place } from "./define.ts"
import { progressTo, withProgress } from "./progress.ts"

const start = defineOperation({
  name: "app-start",
  summary: "Start an app in the daemon, with no terminal, and patch each save into it. One that runs is left as it is.",
  input: runRequest.extend({
    project: z.string().optional().describe("Which of the workspace's programs."),
    owns: z.boolean().default(false).describe("Stream a new app's start, answer at its end, and end it on a hang-up."),
  }),
  output: z.object({
    app: hostedAppStatus.nullable().describe("Null when errors kept it from starting."),
    isNew: z.boolean(),
    diagnostics: z.array(diagnostic),
  }),
  run: async ({ project, ...input }, call) => {
    const workspace = await call.workspaces.require({ ...input, watch: true })
    const path = project === undefined ? undefined : existingProject(input.directory, project)
    const request = { ...input, directory: path ? dirname(path) : input.directory }
    const progress = progressTo(call)
    const { app, ...rest } = await withProgress(workspace, call, async () => {
      const named = path && (await workspace.current()).solution.projects.find((one) => one.path === path)
      if (path && !(named && named.isExecutable))
        throw new FsliveError("usage", `${path} is not a program of ${workspace.target.path}. Name one that is.`)
      return call.hostedApps.start(workspace, request, progress, call.signal)
    })
    if (app && rest.isNew && input.owns) {
      call.send({ type: "app", app: app.status() })
      const isAbandoned = await Promise.race([aborted(call.signal).then(() => true), app.ended.then(() => false)])
      if (isAbandoned) await call.hostedApps.stop(app)
    }
    return { app: app?.status() ?? null, ...rest }
  },
})

const stop = defineOperation({
  name: "app-stop",
  summary: "End the workspace's apps that app-start started, or one of them.",
  input: place.extend({ app: z.string().optional().describe("The id of the one to end.") }),
  output: z.object({ stopped: z.array(hostedAppStatus) }),
  run: async (input, { workspaces, hostedApps }) => {
    const named = input.app === undefined ? undefined : hostedApps.find(input.app)
    if (input.app !== undefined && !named)
      throw new FsliveError("usage", `The daemon started no app ${input.app}. End one of fslive run in its terminal.`)
    const apps = named ? [named] : hostedApps.of(await workspaces.require(input))
    await Promise.all(apps.map((app) => hostedApps.stop(app)))
    return { stopped: apps.map((app) => app.status()) }
  },
})

const status = defineOperation({
  name: "app-status",
  summary: "The addresses and the latest output of an app that app-start started. It waits for nothing.",
  input: z.object({ app: z.string().describe("The app's id.") }),
  output: z.object({ app: hostedAppStatus.nullable() }),
  run: ({ app }, { hostedApps }) => ({ app: hostedApps.find(app)?.status() ?? null }),
})

export const hostedAppOperations = [start, stop, status] as const
