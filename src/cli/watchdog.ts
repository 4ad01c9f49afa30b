import { writeFileSync } from "node:fs"
import { join, parse } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { Backoff, mostRestarts } from "../base/backoff.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { watchdogFile, watchdogPid } from "../base/home.ts"
import { log } from "../base/log.ts"
import { cacheDirectory, homeDirectory, packageDirectory } from "../base/paths.ts"
import { call } from "./client.ts"
import { type Connection, connectToDaemon } from "./connection.ts"
import { closing, dismissWatchdog, refuseIfUpdated, startDetached, startInBackground, stopDaemon } from "./lifecycle.ts"
import { onEndingSignal } from "./signals.ts"

/** Returns once the home has a daemon, and a watchdog in the background. */
export async function ensureWatchdog(): Promise<void> {
  const running = await connectToDaemon()
  running?.socket.destroy()
  await call("status", {})
  // With no daemon, the pid may be from before a reboot.
  if (running && watchdogPid()) return
  await startDetached([join(packageDirectory(), "dist", "cli.cjs"), "daemon", "--supervised"])
}

/**
 * Restarts the home's daemon whenever it ends, until the watchdog's file no longer names this process. A daemon that
 * stops in good order removes the file, and so does `fslive stop`.
 */
export async function supervise(): Promise<void> {
  const isWanted = (): boolean => watchdogPid() === process.pid
  const backoff = new Backoff()
  // Relative settings are resolved before the caller's directory is let go.
  Object.assign(process.env, { FSLIVE_HOME: homeDirectory(), FSLIVE_CACHE: cacheDirectory() })
  process.chdir(parse(process.execPath).root)
  writeFileSync(watchdogFile(), String(process.pid))
  process.send?.({ type: "ready" }, () => process.connected && process.disconnect())
  onEndingSignal(() => void stopBoth())
  while (isWanted()) {
    const daemon = await running().catch((error: unknown) => log(`Watchdog: ${messageOf(error)}`))
    if (daemon) log(`Watchdog (pid ${process.pid}): supervising the daemon (pid ${daemon.claim.pid})`)
    if (daemon) await (isWanted() ? closing(daemon.socket) : stopDaemon(daemon))
    if (!isWanted()) return
    const delayMs = backoff.next()
    if (delayMs === undefined) {
      dismissWatchdog()
      throw new FsliveError(
        "unavailable",
        `The daemon ended ${mostRestarts + 1} times in a row, so the watchdog gives up.`,
      )
    }
    log(`Watchdog: the daemon has ended, and restarts in ${delayMs} ms`)
    await delay(delayMs)
  }
}

/** A command may have started one meanwhile. */
async function running(): Promise<Connection | undefined> {
  const connection = await connectToDaemon()
  if (connection) return connection
  refuseIfUpdated()
  await startInBackground()
  return connectToDaemon()
}

async function stopBoth(): Promise<never> {
  dismissWatchdog()
  const daemon = await connectToDaemon()
  if (daemon) await stopDaemon(daemon)
  process.exit(0)
}
