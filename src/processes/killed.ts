import { FsliveError, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { describeExit, type Exit } from "./spawn.ts"

/** A process ended before it had answered. */
export class ProcessEnded extends FsliveError {
  readonly ending: Exit

  constructor(subject: string, ending: Exit, lastOutput = "") {
    const advice = wasKilled(ending)
      ? "Something else ended it, as the system does when memory is short. Try again."
      : ""
    super(
      "unavailable",
      [`${subject} ended with ${describeExit(ending)}.`, advice, lastOutput].filter(Boolean).join(" ").trim(),
    )
    this.ending = ending
  }
}

/** From outside, which says nothing about its work. A crash raises other signals. Windows cannot tell the two apart. */
export function wasKilled({ code, signal, passedMemoryLimit }: Exit): boolean {
  if (passedMemoryLimit) return false
  // A shell, or a program that handles the signal, ends with 128 more than its number.
  return signal === "SIGKILL" || signal === "SIGTERM" || code === 137 || code === 143
}

export function isKill(error: unknown): boolean {
  return error instanceof ProcessEnded && wasKilled(error.ending)
}

/** For work that is safe to do twice. */
export async function againIfKilled<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    if (!isKill(error)) throw error
    log(`${messageOf(error).split(". ")[0]}. Its work is done again.`)
    return work()
  }
}
