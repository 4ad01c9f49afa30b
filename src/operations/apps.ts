import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { FsliveError, isCancellation } from "../base/errors.ts"
import type { RunListener } from "../reload/apps.ts"
import { defineOperation, place } from "./define.ts"
import { progressTo, withProgress } from "./progress.ts"

export const runRequest = place.extend({
  args: z.array(z.string()).default([]).describe("The app's arguments."),
  launchProfile: z
    .union([z.string(), z.boolean()])
    .default(true)
    .describe("A profile's name, true for the default one, or false for none."),
  variables: z.record(z.string(), z.string()).default({}).describe("What %NAME% stands for in a profile."),
  restart: z.boolean().default(true).describe("False only reports an edit that cannot be patched."),
  refreshBrowsers: z.boolean().default(true).describe("Make a web app's pages reload themselves."),
})

const run = defineOperation({
  name: "run",
  summary: "Stream how to start an app, and what each save does to it, until the caller goes away.",
  input: runRequest,
  output: z.object({ diagnostics: z.array(diagnostic).describe("The errors that kept it from starting.") }),
  run: async (input, call) => {
    const workspace = await call.workspaces.require({ ...input, watch: input.watch ?? true })
    const listener: RunListener = {
      progress: progressTo(call),
      launch: (app, launch) => call.send({ type: "launch", app, launch }),
      reloaded: (event) => call.send({ type: "event", event }),
    }
    const ended = AbortSignal.any([call.signal, workspace.closed])
    const diagnostics = await withProgress(workspace, call, () => call.apps.run(workspace, input, listener, ended))
    if (!isCancellation(workspace.closed.reason)) workspace.closed.throwIfAborted()
    if (workspace.closed.aborted) throw new FsliveError("unavailable", "The daemon has stopped, and the app with it.")
    return { diagnostics }
  },
})

const appProcess = z.object({
  app: z.string().describe("As the launch update named it."),
  pid: z.int().describe("Of the process that the caller started."),
})

const appStarted = defineOperation({
  name: "app-started",
  summary: "The caller of run has started the process that it was told to.",
  input: appProcess,
  output: z.object({}),
  run: ({ app, pid }, { apps }) => (apps.find(app)?.started(pid), {}),
})

const appFailed = defineOperation({
  name: "app-failed",
  summary: "An app's process has ended with a failure. It is replaced if a patch was under way.",
  input: appProcess,
  output: z.object({ replaced: z.boolean() }),
  run: async ({ app, pid }, { apps }) => ({ replaced: (await apps.find(app)?.isReplaced(pid)) ?? false }),
})

export const appOperations = [run, appStarted, appFailed] as const
