import { spawn } from "node:child_process"
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, rmSync } from "node:fs"
import type { Socket } from "node:net"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { pathToFileURL } from "node:url"
import { thisBuild } from "../base/build.ts"
import { FsliveError } from "../base/errors.ts"
import { connectTo, logFile, type StartReport, unusableHome, watchdogFile, watchdogPid } from "../base/home.ts"
import { homeDirectory, packageDirectory } from "../base/paths.ts"
import { exposureWarnings, readSettings } from "../base/settings.ts"
import { type Connection, connectToDaemon, isThisBuild, send } from "./connection.ts"
import { printProgress } from "./print.ts"

const startLimitMs = 60_000
const stopLimitMs = 10_000

function daemonBundle(): string {
  return join(packageDirectory(), "dist", "daemon.js")
}

/** A command that has run since before an update must not replace the newer daemon, and cannot start its own. */
export function refuseIfUpdated(): void {
  if (!existsSync(daemonBundle()) || !readFileSync(daemonBundle()).includes(thisBuild.build))
    throw new FsliveError("unavailable", "fslive was updated or removed while this command ran. Run it again.")
}

/** Returns once the home has a daemon: this one, or one that won the race. */
export async function startInBackground(): Promise<void> {
  // A small young generation keeps the resident size down; the daemon allocates little.
  await startDetached(["--max-semi-space-size=4", daemonBundle(), "--background"])
  exposureWarnings(readSettings().host).forEach(printProgress)
}

/** Waits for the process to report. */
export async function startDetached(args: readonly string[]): Promise<void> {
  const log = openLog()
  const daemon = spawn(process.execPath, args, {
    detached: true,
    windowsHide: true,
    stdio: ["ignore", log, log, "ipc"],
  })
  closeSync(log)
  const tooSlow = setTimeout(() => daemon.kill("SIGKILL"), startLimitMs)
  const report = await new Promise<StartReport>((resolve) => {
    const fail = (cause: string): void =>
      resolve({ type: "failed", code: "unavailable", message: `The daemon did not start: ${cause}.` })
    daemon.once("message", (message) => resolve(message as StartReport))
    daemon.once("disconnect", () => fail(`see ${logFile()}`))
    daemon.once("error", ({ message }) => fail(message))
  })
  clearTimeout(tooSlow)
  if (daemon.connected) daemon.disconnect()
  daemon.unref()
  if (report.type === "failed") throw new FsliveError(report.code, report.message)
}

/** Makes this process the daemon, and returns once it serves. */
export async function runInForeground(): Promise<void> {
  const taken = new FsliveError("usage", `A daemon is already running for ${homeDirectory()}. Run fslive stop first.`)
  const running = await connectToDaemon()
  if (running && isThisBuild(running.claim)) throw taken
  if (running) await stopDaemon(running)
  const { runDaemon } = (await import(pathToFileURL(daemonBundle()).href)) as {
    runDaemon: (options: { foreground: boolean }) => Promise<StartReport>
  }
  const report = await runDaemon({ foreground: true })
  if (report.type === "failed") throw new FsliveError(report.code, report.message)
  if (report.type === "already-running") throw taken
}

/** Returns once the daemon has ended, whatever its version. */
export async function stopDaemon({ claim, socket }: Connection): Promise<void> {
  const watchdog = dismissWatchdog()
  // While the connection is open, the pid is the daemon's.
  const ended = closing(socket)
  const signal = (name: NodeJS.Signals): void => void (socket.destroyed || signalProcess(claim.pid, name))
  const tooSlow = setTimeout(() => {
    printProgress(`The daemon (pid ${claim.pid}) does not respond. Killing it.`)
    signal("SIGKILL")
  }, stopLimitMs)
  const second = await connectTo(claim).catch(() => undefined)
  if (second) await send({ claim, socket: second }, "stop", {}, {}).catch(() => signal("SIGTERM"))
  await ended
  clearTimeout(tooSlow)
  const pids = [claim.pid, ...(watchdog && watchdog !== process.pid ? [watchdog] : [])]
  for (let waited = 0; waited < 1000 && pids.some(isRunning); waited += 5) await delay(5)
}

/** Sees to it that no daemon is restarted. Returns the pid of the watchdog, which then ends with the daemon. */
export function dismissWatchdog(): number | undefined {
  const pid = watchdogPid()
  if (pid) rmSync(watchdogFile(), { force: true })
  return pid
}

/** The kernel closes an idle connection when the daemon exits. */
export function closing(socket: Socket): Promise<unknown> {
  return new Promise((resolve) => (socket.destroyed ? resolve(null) : socket.once("close", resolve).resume()))
}

function openLog(): number {
  try {
    mkdirSync(homeDirectory(), { recursive: true, mode: 0o700 })
    return openSync(logFile(), "a", 0o600)
  } catch (error) {
    throw unusableHome(error as Error)
  }
}

function signalProcess(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal)
  } catch {
    return false
  }
}

function isRunning(pid: number): boolean {
  try {
    // In a container with no init, an ended daemon stays a zombie, which still takes signals.
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"))
  } catch {
    return signalProcess(pid, 0)
  }
}
