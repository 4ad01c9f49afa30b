import type { Completion } from "../protocol/repl.ts"
import type { Worker } from "./worker.ts"

export type Member = Completion & { signature?: string; summary?: string }

/** Each costs a type check. */
const mostDescribed = 60
const containers = new Set(["namespace", "module", "type"])
const ofEveryObject = new Set(["Equals", "GetHashCode", "GetType", "ToString", "ReferenceEquals"])

/** After anything else and a dot, completion would offer all that is in scope. */
export function isName(text: string): boolean {
  const words = text.replaceAll(/``[^`\r\n]+``/g, "x").replace(/<[\w\s,.'<>]*>$/, "")
  return words.split(".").every((word) => /^[\p{L}_][\p{L}\p{N}_']*$/u.test(word))
}

/** Whether the session itself has defined a type or module of this name. */
export async function isOwnName(worker: Worker, name: string): Promise<boolean> {
  for (const code of [`typeof<${name}>`, `open ${name}`])
    if ((await worker.uses({ code, line: 0, column: 0 })).names.length > 0) return true
  return false
}

/** What completion offers after the name, and after a value of that type. `total` counts the unwanted too. */
export async function membersOf(
  worker: Worker,
  name: string,
  { isWanted, describes }: { isWanted: (member: string) => boolean; describes: boolean },
): Promise<{ members: Member[]; total: number }> {
  const members = new Map<string, Member>()
  let total = 0
  for (const start of [`${name}.`, `fun (x: ${name}) -> x.`])
    for (const item of (await worker.completions(start, start.length)).items) {
      total++
      if (members.has(item.name) || ofEveryObject.has(item.name) || !isWanted(item.name)) continue
      const code = start + item.name
      const isDescribed = describes && members.size < mostDescribed && !containers.has(item.kind)
      const tip = isDescribed ? await worker.tooltip(code, 1, code.length) : undefined
      members.set(item.name, { ...item, ...tip?.items[0] })
    }
  return { members: Array.from(members.values()), total }
}
