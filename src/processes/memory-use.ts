import { readdirSync, readFileSync } from "node:fs"
import { attempt } from "../base/attempt.ts"

/** Gives what a program prints. */
export type Ask = (command: string, args: readonly string[]) => Promise<string>

/** The bytes that each of these processes holds, with its process group where the system has those. */
export async function memoryOf(leaders: readonly number[], ask: Ask): Promise<Map<number, number>> {
  const rows =
    process.platform === "linux"
      ? rowsOfProc(leaders)
      : process.platform === "win32"
        ? rowsOfTasklist(await ask("tasklist", ["/fo", "csv", "/nh"]))
        : rowsOfPs(await ask("ps", ["-A", "-o", "pgid=,rss="]))
  const totals = new Map<number, number>()
  for (const [leader, kibibytes] of rows) totals.set(leader, (totals.get(leader) ?? 0) + kibibytes * 1024)
  return totals
}

type Row = readonly [leader: number, kibibytes: number]

/** A mapped file does not count, since the system can drop its pages. What was swapped out does. */
function rowsOfProc(leaders: readonly number[]): Row[] {
  const read = (pid: string, name: string): string =>
    attempt(() => readFileSync(`/proc/${pid}/${name}`, "latin1")) ?? ""
  return readdirSync("/proc")
    .filter((name) => /^\d/.test(name))
    .flatMap((pid) => {
      const stat = read(pid, "stat")
      const group = Number(stat.slice(stat.lastIndexOf(")")).split(" ")[3])
      if (!leaders.includes(group)) return []
      const sizes = read(pid, "status").matchAll(/^(?:RssAnon|VmSwap):\s*(\d+)/gm)
      return Array.from(sizes, ([, size]): Row => [group, Number(size)])
    })
}

export function rowsOfPs(table: string): Row[] {
  return Array.from(table.matchAll(/^ *(\d+) +(\d+)/gm), ([, group, size]) => [Number(group), Number(size)])
}

/** The size is the last column, with the thousands and the unit in the user's language. */
export function rowsOfTasklist(table: string): Row[] {
  const rows = table.matchAll(/^"[^"]*","(\d+)",.*,"([^"]*)"\s*$/gm)
  return Array.from(rows, ([, pid, size = ""]) => [Number(pid), Number(size.replace(/\D/g, ""))])
}
