import { execFileSync } from "node:child_process"
import { readFileSync } from "node:fs"

export type Usage = {
  readonly daemonBytes: number
  /** The daemon and all its descendants. Memory that they share counts once for each. */
  readonly totalBytes: number
  readonly processes: number
  readonly cpuSeconds: number
}

type Entry = { readonly pid: number; readonly parent: number; readonly bytes: number; readonly time: string }

const linuxTicksPerSecond = 100

/** Undefined on Windows, which has no ps. */
export function usageOf(daemon: number): Usage | undefined {
  if (process.platform === "win32") return undefined
  const table = execFileSync("ps", ["-A", "-o", "pid=,ppid=,rss=,time="], { encoding: "utf8" })
  const all = Array.from(table.matchAll(/(\d+) +(\d+) +(\d+) +(\S+)/g), ([, pid, parent, kilobytes, time = ""]) => ({
    pid: Number(pid),
    parent: Number(parent),
    bytes: Number(kilobytes) * 1024,
    time,
  }))
  const tree = all.filter(({ pid }) => pid === daemon)
  for (const { pid } of tree) tree.push(...all.filter(({ parent }) => parent === pid))
  return {
    daemonBytes: tree[0]?.bytes ?? 0,
    totalBytes: tree.reduce((sum, { bytes }) => sum + bytes, 0),
    processes: tree.length,
    cpuSeconds: tree.reduce((sum, entry) => sum + cpuSecondsOf(entry), 0),
  }
}

/** The resident size of the daemon's children whose command lines hold each name. Empty on Windows. */
export function hostBytes(daemon: number, names: readonly string[]): number[] {
  if (process.platform === "win32") return []
  const table = execFileSync("ps", ["-A", "-ww", "-o", "ppid=,rss=,args="], { encoding: "utf8" })
  const children = [...table.matchAll(/^ *(\d+) +(\d+) +(.*)/gm)].filter(([, parent]) => Number(parent) === daemon)
  return names.map((name) => Number(children.find((child) => child[3]?.includes(name))?.[2] ?? 0) * 1024)
}

/** NaN on Windows. */
export function residentBytes(pid: number): number {
  if (process.platform === "win32") return NaN
  return Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)], { encoding: "utf8" })) * 1024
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
