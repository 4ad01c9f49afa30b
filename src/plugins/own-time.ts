/** Limits the time that a plugin's own code takes. It stands still while the plugin waits for the daemon. */
export class OwnTime {
  readonly #onSpent: () => void
  #leftMs: number
  #waits = 0
  #since = 0
  #timer: NodeJS.Timeout | undefined
  #isOver = false

  constructor(limitSec: number, onSpent: () => void) {
    this.#leftMs = limitSec * 1000
    this.#onSpent = onSpent
    this.#resume()
  }

  async without<T>(wait: () => Promise<T>): Promise<T> {
    if (this.#waits++ === 0) {
      clearTimeout(this.#timer)
      this.#leftMs -= performance.now() - this.#since
    }
    try {
      return await wait()
    } finally {
      if (--this.#waits === 0 && !this.#isOver) this.#resume()
    }
  }

  stop(): void {
    this.#isOver = true
    clearTimeout(this.#timer)
  }

  #resume(): void {
    this.#since = performance.now()
    if (this.#leftMs <= 0) this.#onSpent()
    else this.#timer = setTimeout(this.#onSpent, this.#leftMs)
  }
}
