import { printable } from "../base/text.ts"
import type { Update } from "../operations/define.ts"
import type { OutputOf } from "../operations/index.ts"
import type { SessionPlace } from "../operations/session-place.ts"
import { call } from "./client.ts"
import type { JsonOptions } from "./options.ts"
import { printJson, printProgress } from "./print.ts"

export type Answer = OutputOf<"eval">

/** Evaluates code, and prints its output and each piece's result as they come. */
export async function evaluateAloud(place: SessionPlace, code: string, signal?: AbortSignal): Promise<Answer> {
  return call("eval", { ...place, code, transcript: true }, { onUpdate: printingUpdates(), signal })
}

export function printingUpdates(): (update: Update) => void {
  const held = { stdout: "", stderr: "" }
  return (update) => {
    if (update.type === "progress") printProgress(update.message)
    if (update.type !== "output") return
    const text = held[update.stream] + update.text
    // A carriage return is harmless only if a line feed follows, which may be in the next update.
    held[update.stream] = text.endsWith("\r") ? "\r" : ""
    process[update.stream].write(printable(text.slice(0, text.length - held[update.stream].length)))
  }
}

/** Ends a command with what is left to say of its evaluation. */
export function conclude(answer: Answer, { json }: JsonOptions): void {
  process.exitCode = exitCodeOf(answer)
  answer.notices.forEach(printProgress)
  if (answer.interruption) printProgress(answer.interruption.message)
  if (json) printJson(answer)
}

export function exitCodeOf({ ok, interruption }: Answer): number {
  if (interruption) return 3
  return ok ? 0 : 1
}
