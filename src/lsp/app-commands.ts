import { basename } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { messageOf } from "../base/errors.ts"
import { call, callRunning } from "../cli/client.ts"
import type { OutputOf } from "../operations/index.ts"
import type { Board } from "./board.ts"
import type { Commands } from "./command.ts"
import { demand, responseErrorOf } from "./requests.ts"

type Started = OutputOf<"app-start">
type App = NonNullable<Started["app"]>

const outputPauseMs = 250

export const appCommands: Commands = {
  async "fslive.runApp"({ project }, { place, board }) {
    const activity = board.activity()
    activity("Starting the app")
    // The call lasts as long as the app, which so ends with the editor.
    const answer = await new Promise<Started>((resolve, reject) => {
      const ended = call(
        "app-start",
        { ...place, project, owns: true },
        {
          onUpdate(update) {
            if (update.type !== "app") return
            resolve({ app: update.app, isNew: true, diagnostics: [] })
            void relay(update.app, ended, board)
          },
        },
      )
      ended.then(resolve, (error: unknown) => reject(responseErrorOf(error)))
    }).finally(() => activity())
    return { answer, ok: answer.app !== null && !answer.app.exitCode, message: startOf(answer) }
  },

  async "fslive.stopApp"(_target, { place, token }) {
    const answer = await demand("app-stop", place, token)
    const names = answer.stopped.map(nameOf).join(", ")
    return { answer, ok: true, message: names ? `Stopped ${names}.` : "No app is running." }
  },
}

/** Shows the app's output until it ends. */
async function relay(first: App, ended: Promise<Started>, board: Board): Promise<void> {
  let shown = 0
  const show = ({ output, dropped }: App): void => {
    if (dropped > shown) board.print(`(${dropped - shown} characters are left out)\n`)
    board.print(output.slice(Math.max(0, shown - dropped)))
    shown = Math.max(shown, dropped + output.length)
  }
  const ending = ended.then(
    ({ app }) => (app && show(app), `ended with exit code ${app?.exitCode ?? 0}.`),
    (error: unknown) => `ended: ${messageOf(error)}`,
  )
  board.showApp(first.id, nameOf(first))
  show(first)
  while (!(await Promise.race([ending, delay(outputPauseMs)]))) {
    const now = await callRunning("app-status", { app: first.id }).catch(() => undefined)
    if (now?.app) show(now.app)
  }
  board.showApp(first.id, undefined)
  board.print(`${nameOf(first)} ${await ending}\n`)
}

function startOf({ app, isNew, diagnostics }: Started): string {
  if (!app) return `The app did not start: ${diagnostics.find(({ severity }) => severity === "error")?.message}`
  if (app.exitCode !== null) return `${nameOf(app)} ended with exit code ${app.exitCode}.`
  return `${nameOf(app)} is ${isNew ? "" : "already "}running${app.urls.length > 0 ? ` at ${app.urls.join(", ")}` : "."}`
}

function nameOf({ project }: App): string {
  return basename(project).replace(/\.\w+proj$/, "")
}
