import { execFileSync } from "node:child_process"
import { readFileSync } from "node:fs"
import { attempt } from "../../src/base/attempt.ts"

/** A zombie has ended, although it still has a pid. */
export function isRunning(pid: number) {
  if (process.platform !== "linux") return runningProcesses().some((entry) => entry.pid === pid)
  // Tests ask this many times a second, and each run of ps reads every process.
  return /\) [^ZX] /.test(attempt(() => readFileSync(`/proc/${pid}/stat`, "utf8")) ?? "")
}

export function descendantsOf(pid: number, all = runningProcesses()): number[] {
  return all.filter(({ parent }) => parent === pid).flatMap((child) => [child.pid, ...descendantsOf(child.pid, all)])
}

function runningProcesses() {
  const table = execFileSync("ps", ["-A", "-o", "pid=,ppid=,stat="], { encoding: "utf8" })
  return Array.from(table.matchAll(/^\s*(\d+)\s+(\d+)\s+[^Z\s]/gm), ([, pid, parent]) => ({
    pid: Number(pid),
    parent: Number(parent),
  }))
}
