import type { Command } from "commander"
import { FsliveError } from "../base/errors.ts"
import { formatDiagnostic } from "../base/severity.ts"
import type { Update } from "../operations/define.ts"
import type { DaemonEvent } from "../operations/events.ts"
import { call, callRunning } from "./client.ts"
import { placeOf, type PlaceOptions, withPlace } from "./options.ts"
import { printProgress } from "./print.ts"
import { onEndingSignal, reachesChildren } from "./signals.ts"

type RunOptions = PlaceOptions & { launchProfile?: string | false; restart: boolean; browserRefresh: boolean }
type Reload = Omit<Extract<DaemonEvent, { type: "reload" }>, "type" | "workspace" | "app">

const namedEdits = 3

export function addRunCommand(program: Command): void {
  withPlace(program.command("run"))
    .description("run the app, and patch each save into it")
    .argument("[args...]", "the app's arguments, after --")
    .option("--launch-profile <name>", "the profile of launchSettings.json (default: the first Project profile)")
    .option("--no-launch-profile", "ignore launchSettings.json")
    .option("--no-restart", "only report an edit that cannot be patched; a later save that can is applied")
    .option("--no-browser-refresh", "do not make a web app's pages reload themselves")
    .action(async (args: string[], options: RunOptions) => {
      process.exitCode = await run(args, options)
    })
}

export function describeReload({ outcome, reason, edits, milliseconds }: Reload): string {
  const time = `${Math.round(milliseconds)} ms`
  const more = edits.length > namedEdits ? ` and ${edits.length - namedEdits} more` : ""
  return {
    patched: `patched in ${time}${edits.length > 0 ? `: ${edits.slice(0, namedEdits).join(", ")}${more}` : ""}`,
    restarted: `restarted in ${time}, because ${reason}`,
    unchanged: "the app's code is up to date",
    "needs-restart": `not applied, and needs a restart, because ${reason}`,
    errors: reason ?? "the code has errors, so the app stays on the last good code",
  }[outcome]
}

/** Standard output is the app's alone, so with --json the events go to standard error. */
async function run(args: string[], options: RunOptions): Promise<number> {
  const { AppProcess } = await import("./app-process.ts")
  const { launchProfile, restart, browserRefresh: refreshBrowsers, json } = options
  const leave = new AbortController()
  let current: InstanceType<typeof AppProcess> | undefined
  let isReplacing = false

  const exitCode = new Promise<number>((resolve, reject) => {
    async function launch(update: Extract<Update, { type: "launch" }>): Promise<void> {
      isReplacing = true
      await current?.stop()
      if (leave.signal.aborted) return
      const started = (current = new AppProcess(update.launch))
      isReplacing = false
      const ids = { app: update.app, pid: started.pid }
      const [code] = await Promise.all([started.exitCode, callRunning("app-started", ids)])
      const isCurrent = (): boolean => current === started && !isReplacing
      if (!isCurrent() || leave.signal.aborted) return
      const answer = code === 0 ? undefined : await callRunning("app-failed", ids).catch(reject)
      if (!answer?.replaced && isCurrent()) resolve(code)
    }

    function onUpdate(update: Update): void {
      if (update.type === "launch") launch(update).catch(reject)
      else if (update.type === "progress") printProgress(`fslive: ${update.message}`)
      else if (update.type === "event" && json) printProgress(JSON.stringify(update.event))
      else if (update.type === "event" && update.event.type === "reload")
        printProgress(
          [...update.event.diagnostics.map(formatDiagnostic), `fslive: ${describeReload(update.event)}`].join("\n"),
        )
    }

    onEndingSignal((signal) => {
      if (!current || isReplacing) reject(new FsliveError("cancelled", "Cancelled."))
      else if (!reachesChildren(signal)) current.signal(signal)
    })

    const variables = process.env as Record<string, string>
    const input = { ...placeOf(options), args, launchProfile, variables, restart, refreshBrowsers }
    call("run", input, { onUpdate, signal: leave.signal }).then(({ diagnostics }) => {
      printProgress(diagnostics.map(formatDiagnostic).join("\n"))
      resolve(1)
    }, reject)
  })
  try {
    return await exitCode
  } finally {
    leave.abort()
    await current?.stop()
  }
}
