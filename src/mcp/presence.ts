import { Usage } from "../base/usage.ts"

/** A client that keeps a stream open reopens it within seconds, if it is still there. */
const afterStreamMs = 30_000
const afterCallMs = 60 * 60_000

/** Guesses whether an HTTP client is still there, as few say goodbye. */
export class Presence {
  readonly usage = new Usage()
  #left = new AbortController()
  #timer: NodeJS.Timeout | undefined
  #keepsStream = false

  /** Aborts when the client seems to have gone. One that comes back gets a new signal. */
  get signal(): AbortSignal {
    return this.#left.signal
  }

  /** Counts the client as there until this exchange is over. */
  attend({ method }: Request, over: Promise<unknown>): void {
    const release = this.usage.hold()
    this.#keepsStream ||= method === "GET"
    void over.then(() => {
      release()
      clearTimeout(this.#timer)
      const patienceMs = this.#keepsStream ? afterStreamMs : afterCallMs
      this.#timer = setTimeout(() => this.usage.idleMs > 0 && this.leave(), patienceMs).unref()
    })
  }

  leave(): void {
    this.#left.abort()
    this.#left = new AbortController()
  }
}
