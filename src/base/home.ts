import { readdirSync, readFileSync } from "node:fs"
import { connect, type Socket } from "node:net"
import { join } from "node:path"
import { type ErrorCode, FsliveError } from "./errors.ts"
import { homeDirectory } from "./paths.ts"
import type { Settings } from "./settings.ts"

/** What a daemon publishes in its home. The claim with the highest number is the only one that counts. */
export type Claim = {
  readonly pid: number
  /** The daemon listens here before it publishes the claim, so the claim is live exactly when this connects. */
  readonly socket: string
  readonly version: string
  readonly build: string
  readonly packageDirectory: string
  readonly settings: Settings
}

/** What a daemon tells the command that started it. */
export type StartReport =
  | { readonly type: "ready" | "already-running" }
  | { readonly type: "failed"; readonly code: ErrorCode; readonly message: string }

export const tokenFile = (home: string = homeDirectory()): string => join(home, "token")
export const logFile = (home: string = homeDirectory()): string => join(home, "daemon.log")
export const claimsFolder = (home: string = homeDirectory()): string => join(home, "daemon")
export const watchdogFile = (home: string = homeDirectory()): string => join(claimsFolder(home), "watchdog")
export const claimFile = (number: number, home?: string): string => join(claimsFolder(home), `${number}.json`)

/** Zero when there is no claim. */
export function newestClaimNumber(home?: string): number {
  try {
    return Math.max(
      0,
      ...readdirSync(claimsFolder(home)).map((name) => Number(/^(\d{1,12})\.json$/.exec(name)?.[1] ?? 0)),
    )
  } catch {
    return 0
  }
}

export function readClaim(number: number, home?: string): Claim | undefined {
  try {
    const claim = JSON.parse(readFileSync(claimFile(number, home), "utf8")) as Claim
    return typeof claim.socket === "string" && claim.pid > 0 ? claim : undefined
  } catch {
    return undefined
  }
}

/** The process that is to restart the daemon, if any is. */
export function watchdogPid(): number | undefined {
  try {
    const pid = Number(readFileSync(watchdogFile(), "utf8"))
    // Signal 0 throws for a watchdog that was killed.
    return pid > 0 && process.kill(pid, 0) ? pid : undefined
  } catch {
    return undefined
  }
}

/** Undefined when the claim's daemon has ended. */
export function connectTo({ socket: path }: Claim): Promise<Socket | undefined> {
  return new Promise((resolve, reject) => {
    const socket = connect({ path }, () => resolve(socket))
    socket.on("error", ({ code, message }: NodeJS.ErrnoException) => {
      if (["ENOENT", "ECONNREFUSED", "ECONNRESET", "ENOTSOCK", "ENOTDIR"].includes(code ?? "")) resolve(undefined)
      else reject(new FsliveError("unavailable", `Cannot reach the daemon: ${message}`))
    })
  })
}

export function unusableHome(cause: Error): FsliveError {
  const isFull = /ENOSPC|EDQUOT|EFBIG/.test(cause.message)
  const fix = isFull
    ? "Free some space, or set FSLIVE_HOME to a folder on another disk"
    : "Set FSLIVE_HOME to a folder of your own"
  const message = `Cannot keep the daemon's state in ${homeDirectory()}: ${cause.message}. ${fix}.`
  return new FsliveError("usage", message, { cause })
}
