import type { Completion } from "../protocol/repl.ts"
import type { Worker } from "./worker.ts"

export type Member = Completion & { signature?: string; summary?: string }

/** Each costs a type check. */
const mostDescribed = 60
const ofEveryObject = new Set(["Equals", "GetHashCode", "GetType", "ToString", "ReferenceEquals"])

/** Whether the session itself has defined a type or module of this name. */
export async function isOwnName(worker: Worker, name: string): Promise<boolean> {
  for (const code of [`typeof<${name}>`, `open ${name}`])
    if ((await worker.uses({ code, line: 0, column: 0 })).names.length > 0) return true
  return false
}

/** What completion offers after the name, and after a value of that type. */
export async function membersOf(
  worker: Worker,
  name: string,
  { except, describes }: { except: readonly string[]; describes: boolean },
): Promise<Member[]> {
  const members = new Map<string, Member>()
  for (const start of [`${name}.`, `fun (x: ${name}) -> x.`])
    for (const item of (await worker.completions(start, start.length)).items) {
      if (members.has(item.name) || ofEveryObject.has(item.name) || except.includes(item.name)) continue
      const code = start + item.name
      const tip = describes && members.size < mostDescribed ? await worker.tooltip(code, 1, code.length) : undefined
      members.set(item.name, { ...item, ...tip?.items[0] })
    }
  return Array.from(members.values())
}
