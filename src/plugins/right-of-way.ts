import type { Generation } from "../workspace/generation.ts"
import { lowerPriority } from "./plugin-process.ts"

/** Past this a verdict is slow anyway, and it may be waiting for something that a paused command holds. */
const longestHoldMs = 3000

/**
 * From a save until its verdict, plugins' commands are paused and no new one starts. A low priority would not do: it
 * starves them on a busy machine, and Linux ignores it between sessions.
 */
export class RightOfWay {
  readonly #groups = new Set<number>()
  #hold: { readonly over: Promise<void>; readonly end: () => void; readonly timer: NodeJS.Timeout } | undefined

  /** `answered` settles when the tests that were set off have their verdict. */
  follow(generation: Generation, answered: () => Promise<void>): void {
    generation.superseded.addEventListener("abort", () => this.#begin())
    // Those who test a generation hear of it in the same turn as we do.
    setImmediate(() => void answered().then(() => generation.superseded.aborted || this.#end()))
  }

  async clear(): Promise<void> {
    while (this.#hold) await this.#hold.over
  }

  /** Makes a process and its descendants give way until it has ended. */
  govern(pid: number, ended: Promise<unknown>): void {
    if (process.platform === "win32") return lowerPriority(pid)
    const forget = (): void => void this.#groups.delete(pid)
    this.#groups.add(pid)
    ended.then(forget, forget)
  }

  #begin(): void {
    if (this.#hold) return void this.#hold.timer.refresh()
    let end = (): void => {}
    const over = new Promise<void>((resolve) => (end = resolve))
    this.#hold = { over, end, timer: setTimeout(() => this.#end(), longestHoldMs) }
    this.#signal("SIGSTOP")
  }

  #end(): void {
    if (!this.#hold) return
    clearTimeout(this.#hold.timer)
    this.#hold.end()
    this.#hold = undefined
    this.#signal("SIGCONT")
  }

  #signal(signal: "SIGSTOP" | "SIGCONT"): void {
    for (const pid of this.#groups)
      try {
        process.kill(-pid, signal)
      } catch {
        // The group has just ended.
      }
  }
}
