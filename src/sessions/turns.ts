type Turn = { readonly cancellation: AbortController; readonly done: Promise<unknown> }

/** Runs jobs one at a time, in order. Each gets a signal by which it can be cancelled, even before it starts. */
export class Turns {
  readonly #turns: Turn[] = []

  add<T>(job: (signal: AbortSignal) => Promise<T>, callerGone?: AbortSignal): Promise<T> {
    const cancellation = new AbortController()
    const cancel = (): void => cancellation.abort()
    if (callerGone?.aborted) cancel()
    callerGone?.addEventListener("abort", cancel)
    const result = (this.#turns.at(-1)?.done ?? Promise.resolve())
      .then(() => job(cancellation.signal))
      .finally(() => {
        this.#turns.shift()
        callerGone?.removeEventListener("abort", cancel)
      })
    this.#turns.push({ cancellation, done: result.catch(() => {}) })
    return result
  }

  get isIdle(): boolean {
    return this.#turns.length === 0
  }

  /** The running job, and those that wait and are still wanted. */
  get wanted(): number {
    return this.#turns.filter(({ cancellation }) => !cancellation.signal.aborted).length
  }

  /** Resolves once the running job has ended. False when there was none. */
  async cancelRunning(): Promise<boolean> {
    const [running] = this.#turns
    running?.cancellation.abort()
    await running?.done
    return running !== undefined
  }

  cancelAll(): void {
    for (const { cancellation } of this.#turns) cancellation.abort()
  }
}

/** Stops waiting on an abort, and leaves the work to go on for whoever else waits for it. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined)
    if (signal.aborted) giveUp()
    signal.addEventListener("abort", giveUp)
    void work.then(resolve, reject).finally(() => signal.removeEventListener("abort", giveUp))
  })
}
