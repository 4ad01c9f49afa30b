import { messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { readMemoryLimitMb } from "../base/settings.ts"
import { type Ask, memoryOf } from "./memory-use.ts"

/** About as fast as a program can fill new memory. */
const fastestBytesPerMs = 2 * 2 ** 20
/** Elsewhere each look starts a program. */
const shortestPauseMs = process.platform === "linux" ? 100 : 1000

/**
 * Tells when a process holds more memory than the limit. It looks from outside, as a limit on the heap would change
 * what honest code sees, miss native memory, and leave a process alive in which any later test could fail.
 */
export class MemoryGuard {
  readonly #ask: Ask
  readonly #watched = new Map<number, () => void>()
  #isLooking = false

  constructor(ask: Ask) {
    this.#ask = ask
  }

  watch(pid: number, until: Promise<unknown>, onExcess: () => void): void {
    const limitBytes = readMemoryLimitMb() * 2 ** 20
    if (limitBytes === 0) return
    this.#watched.set(pid, onExcess)
    void until.then(() => this.#watched.delete(pid))
    if (!this.#isLooking) this.#lookLater(limitBytes, 0)
  }

  /** No sooner than the largest process could reach the limit, so an idle daemon seldom wakes. */
  #lookLater(limitBytes: number, largestBytes: number): void {
    this.#isLooking = this.#watched.size > 0
    if (!this.#isLooking) return
    const look = (): void =>
      void this.#look(limitBytes)
        .catch((error: unknown) => (log(`Cannot read the memory of workers: ${messageOf(error)}`), 0))
        .then((largest) => this.#lookLater(limitBytes, largest))
    setTimeout(look, Math.max(shortestPauseMs, (limitBytes - largestBytes) / fastestBytesPerMs)).unref()
  }

  async #look(limitBytes: number): Promise<number> {
    const sizes = await memoryOf([...this.#watched.keys()], this.#ask)
    let largest = 0
    for (const [pid, onExcess] of this.#watched) {
      const bytes = sizes.get(pid) ?? 0
      if (bytes > limitBytes) onExcess()
      else largest = Math.max(largest, bytes)
    }
    return largest
  }
}
