import { FsliveError } from "../base/errors.ts"
import { defaultHost, exposureWarnings } from "../base/settings.ts"
import type { OutputOf } from "../operations/index.ts"
import { connectToDaemon, send } from "./connection.ts"
import type { JsonOptions } from "./options.ts"
import { describePlugin } from "./plugins.ts"
import { printJson, printLine } from "./print.ts"
import { describeReload } from "./run.ts"
import { describeSession } from "./session-management.ts"

type Status = OutputOf<"status">

const answerLimitMs = 10_000

/** Never starts or replaces a daemon. */
export async function showStatus({ json }: JsonOptions): Promise<void> {
  const connection = await connectToDaemon()
  if (!connection) throw new FsliveError("unavailable", "No daemon is running.")
  const signal = AbortSignal.timeout(answerLimitMs)
  const status = (await send(connection, "status", {}, { signal }).catch((error: unknown) => {
    if (!signal.aborted) throw error
    throw new FsliveError("unavailable", `The daemon (pid ${connection.claim.pid}) does not answer. Run fslive stop.`)
  })) as Status
  if (json) printJson(status)
  else printLine(describeStatus(status).join("\n"))
}

function describeStatus(status: Status): string[] {
  const megabytes = Math.round(status.residentBytes / 1e6)
  return [
    `fslive ${status.version}, pid ${status.pid}, up ${describeDuration(status.uptimeSeconds)}, ${megabytes} MB`,
    `URL        ${status.url}`,
    ...exposureWarnings(status.host ?? defaultHost),
    ...(status.watchdogPid ? [`Watchdog   pid ${status.watchdogPid}`] : []),
    `Token      ${status.tokenFile}`,
    `Log        ${status.logFile}`,
    ...status.workspaces.flatMap(({ path, generation, ok, projects, configuration, plugins }) => [
      `Workspace  ${path}: ${generation === null ? "loading" : `generation ${generation}, ${ok ? "compiles" : "has errors"}`}`,
      ...projects.map(
        ({ name, framework, state, route, reason, adoptedFrom }) =>
          `  ${name} (${framework}): ${state}${adoptedFrom ? ` earlier by ${adoptedFrom}` : ""}, ${route} route${reason ? `: ${reason}` : ""}`,
      ),
      ...(configuration?.mistake ? [`  ${configuration.mistake}`] : []),
      ...(plugins ?? []).map((plugin) => `  Plugin ${describePlugin(plugin)}`),
    ]),
    ...status.apps.flatMap(({ project, pid, generation, lastReload }) => [
      `App        ${project}: pid ${pid}, generation ${generation}`,
      ...(lastReload ? [`  Last save: ${describeReload(lastReload)}`] : []),
    ]),
    ...status.sessions.map((session) => `Session    ${describeSession(session)}`),
  ]
}

function describeDuration(seconds: number): string {
  if (seconds < 60) return `${seconds} s`
  const minutes = Math.floor(seconds / 60)
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`
}
