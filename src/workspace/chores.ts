import { setTimeout as delay } from "node:timers/promises"
import { isCancellation, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { Usage } from "../base/usage.ts"

/** Work that nobody waits for, which must not take a core from an answer. */
export class Chores {
  readonly #answers = new Usage()

  async holdBack<T>(work: () => Promise<T>): Promise<T> {
    const release = this.#answers.hold()
    return work().finally(release)
  }

  /** An abort drops a chore that has not begun. */
  whenQuiet(quietMs: number, signal: AbortSignal, chore: () => Promise<void>): void {
    this.#answers.touch()
    this.#quiet(quietMs, signal)
      .then(chore)
      .catch((error: unknown) => signal.aborted || isCancellation(error) || log(`Left undone: ${messageOf(error)}`))
  }

  async #quiet(quietMs: number, signal: AbortSignal): Promise<void> {
    while (this.#answers.idleMs < quietMs)
      await delay(quietMs - this.#answers.idleMs, undefined, { signal, ref: false })
  }
}
