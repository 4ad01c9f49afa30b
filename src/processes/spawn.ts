import { type ChildProcess, execFile, spawn } from "node:child_process"
import type { Socket } from "node:net"
import { promisify } from "node:util"
import { overlaid } from "../base/environment.ts"
import { FsliveError } from "../base/errors.ts"
import { readMemoryLimitMb } from "../base/settings.ts"
import { MemoryGuard } from "./memory-guard.ts"

export type Launch = {
  readonly command: string
  readonly args: readonly string[]
  readonly cwd?: string
  /** Added to the daemon's own environment. */
  readonly env?: Readonly<Record<string, string | undefined>>
  readonly hasStdin?: boolean
  /** What it leaves running when it ends by itself is the user's, and stays. */
  readonly sparesDescendants?: boolean
  /** It is ended if it passes the memory limit. */
  readonly runsUserCode?: boolean
}

export type Exit = {
  readonly code: number | null
  readonly signal: string | null
  readonly passedMemoryLimit?: boolean
}

export type Spawned = {
  readonly process: ChildProcess
  /** Settles once the process has ended. It rejects when it could not start. */
  readonly exited: Promise<Exit>
  /** Ends the process and all that it started. */
  kill(): Promise<void>
}

const isWindows = process.platform === "win32"
const alive = new Set<Spawned>()
const memoryGuard = new MemoryGuard(
  async (command, args) => (await promisify(execFile)(command, args, { windowsHide: true })).stdout,
)
let isClosing = false

/** Starts a process that cannot outlive this one. Every child of the daemon starts here. */
export function spawnOwned({ command, args, cwd, env, hasStdin, sparesDescendants, runsUserCode }: Launch): Spawned {
  if (isClosing) throw new FsliveError("cancelled", "The daemon is stopping.")
  // Its own process group lets one signal reach its descendants. On Windows, Node's job object ends it with us.
  const child = spawn(command, args, {
    cwd,
    env: overlaid(process.env, env),
    stdio: [hasStdin ? "pipe" : "ignore", "pipe", "pipe"],
    detached: !isWindows,
    windowsHide: true,
  })
  let passedMemoryLimit = false
  const exited = new Promise<Exit>((resolve, reject) => {
    child.once("error", reject)
    child.once("exit", (code, signal) => resolve({ code, signal, ...(passedMemoryLimit && { passedMemoryLimit }) }))
  })
  const ended = exited.then(forget, forget)
  const spawned: Spawned = {
    process: child,
    exited,
    kill: () => {
      if (alive.has(spawned)) killTree(child)
      return ended
    },
  }

  function forget(): void {
    if (!isWindows && !sparesDescendants) killTree(child)
    alive.delete(spawned)
    tellReaper()
  }

  if (runsUserCode && child.pid)
    memoryGuard.watch(child.pid, ended, () => ((passedMemoryLimit = true), void spawned.kill()))
  alive.add(spawned)
  tellReaper()
  return spawned
}

/** Nothing starts afterwards, so no work can replace a process that ends here. */
export async function killAllOwned(): Promise<void> {
  isClosing = true
  await Promise.all(Array.from(alive, (spawned) => spawned.kill()))
}

/** In words that follow "ended with". */
export function describeExit({ code, signal, passedMemoryLimit }: Exit): string {
  if (passedMemoryLimit)
    return `more memory in use than the limit of ${readMemoryLimitMb()} MB (to allow more, set FSLIVE_MEMORY_LIMIT_MB and run fslive stop)`
  return signal ? `signal ${signal}` : `exit code ${code}`
}

function killTree({ pid }: ChildProcess): void {
  if (pid === undefined) return
  if (isWindows) {
    spawn("taskkill", ["/pid", String(pid), "/t", "/f"], { stdio: "ignore", windowsHide: true }).on("error", () => {})
    return
  }
  try {
    process.kill(-pid, "SIGKILL")
  } catch {
    // The group has already ended.
  }
}

// Nothing of ours runs after a SIGKILL, but the kernel closes this shell's input: it then ends the last groups it read.
const reaperScript = 'while read -r line; do groups=$line; done; [ -z "$groups" ] || kill -9 $groups 2>/dev/null'
let reaper: ChildProcess | undefined

function tellReaper(): void {
  if (isWindows) return
  reaper ??= startReaper()
  const groups = Array.from(alive).flatMap(({ process: { pid } }) => (pid === undefined ? [] : [-pid]))
  reaper.stdin?.write(`${groups.join(" ")}\n`)
}

function startReaper(): ChildProcess {
  const shell = spawn("/bin/sh", ["-c", reaperScript], {
    cwd: "/",
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  })
  // One that could not start, for want of processes or descriptors, is tried again with the next child.
  shell.once("error", () => (reaper = undefined))
  shell.once("exit", (_, signal) => {
    reaper = undefined
    if (signal) tellReaper()
  })
  shell.unref()
  ;(shell.stdin as Socket | undefined)?.on("error", () => {}).unref()
  return shell
}
