import { z } from "zod"
import type { Update } from "../../operations/define.ts"
import type { OutputOf } from "../../operations/index.ts"
import { briefDiagnostics } from "../brief.ts"
import { outlasting } from "../outlasting.ts"
import { type Answer, defineTool } from "../tool.ts"

const shownOutput = 4000

const start = defineTool({
  name: "start_app",
  description:
    "Start the workspace's program, and patch each save into it until stop_app or until this client leaves. If it is running, give its addresses and latest output.",
  input: {
    project: z.string().optional().describe("Its project file, if there are several programs."),
    args: z.array(z.string()).max(1000).default([]),
    launch_profile: z.string().optional().describe("A profile of launchSettings.json. Default: the first."),
  },
  run: async ({ project, args, launch_profile: launchProfile }, call) => {
    const input = { ...(await call.place()), project, args, launchProfile, owns: true }
    const { app, isNew, diagnostics } = await outlasting(call, (signal) => {
      return new Promise<OutputOf<"app-start">>((resolve, reject) => {
        const onUpdate = (update: Update): void => {
          if (update.type === "app") resolve({ app: update.app, isNew: true, diagnostics: [] })
        }
        call.ask("app-start", input, { signal, onUpdate }).then(resolve, reject)
      })
    })
    if (!app) return { ok: false, errors: briefDiagnostics(diagnostics) }
    const note = isNew ? undefined : "It was already running, and keeps the arguments that it started with."
    return { ok: !app.exitCode, ...describeApp(app), note }
  },
})

const stop = defineTool({
  name: "stop_app",
  description: "End the apps that start_app started in the workspace, and give their last output.",
  input: { app: z.string().optional().describe("The id of the only one to end.") },
  run: async ({ app }, { ask, place }) => {
    const { stopped } = await ask("app-stop", { ...(await place()), app })
    return stopped.length > 0 ? { stopped: stopped.map(describeApp) } : { note: "start_app has started no app here." }
  },
})

export const appTools = [start, stop]

function describeApp({
  id,
  project,
  pid,
  exitCode,
  urls,
  output,
  dropped,
}: OutputOf<"app-stop">["stopped"][number]): Answer {
  const earlier = dropped + Math.max(0, output.length - shownOutput)
  return {
    app: id,
    project,
    state: exitCode === null ? "running" : "exited",
    pid,
    exitCode,
    urls,
    output: output.slice(-shownOutput),
    cut: earlier > 0 ? [`output: ${earlier} earlier characters are left out`] : [],
  }
}
