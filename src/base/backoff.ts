export const mostRestarts = 5
const firstDelayMs = 100
const steadyAfterMs = 60_000

/** How long to wait before restarting a process that keeps ending. */
export class Backoff {
  #endings = 0
  #lastEnding = -Infinity

  /** Call it at each ending. Undefined once the limit is reached. */
  next(now: number = performance.now()): number | undefined {
    if (now - this.#lastEnding > steadyAfterMs) this.clear()
    this.#lastEnding = now
    return this.#endings < mostRestarts ? firstDelayMs * 2 ** this.#endings++ : undefined
  }

  clear(): void {
    this.#endings = 0
  }
}
