import { execFileSync } from "node:child_process"
import { readFileSync } from "node:fs"
import { attempt } from "../src/base/attempt.ts"

export type Usage = {
  readonly daemonBytes: number
  /** The daemon and all its descendants. Memory that they share counts once for each. */
  readonly totalBytes: number
  readonly processes: number
  readonly cpuSeconds: number
}

export type ProcessKind = {
  readonly kind: string
  readonly count: number
  readonly bytes: number
  /** With each shared page divided among its users. Only Linux tells that. */
  readonly sharedOutBytes: number
}

type Entry = {
  readonly pid: number
  readonly parent: number
  readonly bytes: number
  readonly time: string
  readonly commandLine: string
}

const linuxTicksPerSecond = 100

const kinds: Readonly<Record<string, RegExp>> = {
  daemon: /daemon\.js/,
  "compiler host": /HostedCompilerServer/,
  differ: /Fslive\.Differ/,
  "test host": /Fslive\.TestHost/,
  "REPL worker": /Fslive\.Repl/,
  "app and others": /./,
}

/** Undefined on Windows, which has no ps. */
export function usageOf(daemon: number): Usage | undefined {
  if (process.platform === "win32") return undefined
  const tree = treesOf([daemon])
  return {
    daemonBytes: tree[0]?.bytes ?? 0,
    totalBytes: bytesOf(tree),
    processes: tree.length,
    cpuSeconds: tree.reduce((sum, entry) => sum + cpuSecondsOf(entry), 0),
  }
}

/** The resident size of these processes and all their descendants. Empty on Windows. */
export function processesByKind(roots: readonly number[]): ProcessKind[] {
  if (process.platform === "win32") return []
  const all = treesOf(roots)
  const names = Object.keys(kinds)
  return names.map((kind) => {
    const own = all.filter(({ commandLine }) => names.find((name) => kinds[name]?.test(commandLine)) === kind)
    return {
      kind,
      count: own.length,
      bytes: bytesOf(own),
      sharedOutBytes: own.reduce((sum, entry) => sum + sharedOutBytesOf(entry), 0),
    }
  })
}

export function bytesOf(processes: readonly { readonly bytes: number }[]): number {
  return processes.reduce((sum, { bytes }) => sum + bytes, 0)
}

/** The resident size of the daemon's children whose command lines hold each name. Empty on Windows. */
export function hostBytes(daemon: number, names: readonly string[]): number[] {
  if (process.platform === "win32") return []
  const children = treesOf([daemon]).filter(({ parent }) => parent === daemon)
  return names.map((name) => children.find(({ commandLine }) => commandLine.includes(name))?.bytes ?? 0)
}

/** NaN on Windows. */
export function residentBytes(pid: number): number {
  if (process.platform === "win32") return NaN
  return Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)], { encoding: "utf8" })) * 1024
}

function treesOf(roots: readonly number[]): Entry[] {
  const table = execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,rss=,time=,args="], { encoding: "utf8" })
  const rows = table.matchAll(/^ *(\d+) +(\d+) +(\d+) +(\S+) +(.*)/gm)
  const all = Array.from(rows, ([, pid, parent, kilobytes, time = "", commandLine = ""]) => ({
    pid: Number(pid),
    parent: Number(parent),
    bytes: Number(kilobytes) * 1024,
    time,
    commandLine,
  }))
  const tree = all.filter(({ pid }) => roots.includes(pid))
  for (const { pid } of tree) tree.push(...all.filter(({ parent }) => parent === pid))
  return tree
}

function sharedOutBytesOf({ pid, bytes }: Entry): number {
  const kilobytes = /^Pss: +(\d+)/m.exec(attempt(() => readFileSync(`/proc/${pid}/smaps_rollup`, "utf8")) ?? "")?.[1]
  return kilobytes ? Number(kilobytes) * 1024 : bytes
}

// On Linux ps gives whole seconds only.
function cpuSecondsOf({ pid, time }: Entry): number {
  if (process.platform !== "linux") return time.split(":").reduce((sum, part) => sum * 60 + Number(part), 0)
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8")
    // Its own time, and that of its children that have ended.
    const ticks = stat
      .slice(stat.lastIndexOf(")") + 2)
      .split(" ")
      .slice(11, 15)
    return ticks.reduce((sum, count) => sum + Number(count), 0) / linuxTicksPerSecond
  } catch {
    return 0
  }
}
