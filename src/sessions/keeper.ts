import { setTimeout as delay } from "node:timers/promises"
import { Backoff, mostRestarts } from "../base/backoff.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { ChildEnded } from "../processes/child.ts"
import { describeExit } from "../processes/spawn.ts"
import type { Warm } from "./warm-up.ts"

/** One worker, from the start of its warm-up to its end. */
export type Life = { readonly ready: Promise<Warm>; readonly end: AbortController; warm?: Warm; hasDied?: true }

export type Keeping = {
  /** The signal ends the worker, now or later. */
  start(signal: AbortSignal): Promise<Warm>
  /** The cause is in words that follow "ended with". Its successor, if it gets one, is on its way. */
  onDeath(cause: string): void
  onFault(problem: string): void
}

/** Holds one worker at a time. One that dies is replaced after a growing delay, up to a limit. */
export class Keeper {
  life: Life | undefined
  /** Why there is no worker, if that is a fault. */
  problem: string | undefined
  /** At the limit, no worker starts until the user asks for it. */
  hasGivenUp = false
  readonly #keeping: Keeping
  readonly #backoff = new Backoff()

  constructor(keeping: Keeping) {
    this.#keeping = keeping
  }

  /** A start that failed is tried again, since the user may have mended its cause. */
  obtain(): Life {
    if (this.hasGivenUp) throw new FsliveError("unavailable", `The session is Faulted. ${this.problem}`)
    return this.life ?? this.#begin(0)
  }

  /** The worker has done some work, so earlier deaths no longer count. */
  noteHealth(): void {
    this.#backoff.clear()
  }

  /** Ends the worker on purpose, and forgets any fault. */
  end(): void {
    this.life?.end.abort()
    this.life = this.problem = undefined
    this.hasGivenUp = false
    this.#backoff.clear()
  }

  #begin(delayMs: number): Life {
    const end = new AbortController()
    const start = (): Promise<Warm> => this.#keeping.start(end.signal)
    const life: Life = { end, ready: delayMs > 0 ? delay(delayMs, null, { signal: end.signal }).then(start) : start() }
    void life.ready.then(
      async (warm) => this.#replace(life, await (life.warm = warm).worker.ended),
      (error: unknown) => {
        if (error instanceof ChildEnded && error.ending.signal === "SIGKILL")
          this.#replace(life, describeExit(error.ending))
        else if (this.#release(life)) this.#fault(`Its worker did not start: ${messageOf(error)}`)
      },
    )
    this.problem = undefined
    return (this.life = life)
  }

  #replace(life: Life, cause: string): void {
    if (!this.#release(life)) return
    life.hasDied = true
    const delayMs = this.#backoff.next()
    if (delayMs !== undefined) this.#begin(delayMs)
    this.#keeping.onDeath(cause)
    if (delayMs !== undefined) return
    this.hasGivenUp = true
    this.#fault(
      `Its worker ended ${mostRestarts + 1} times in a row, the last time with ${cause}, and is no longer restarted. Run fslive session resume to try again, or fslive session reset to start without the definitions.`,
    )
  }

  /** The end of a worker that was replaced says nothing about its replacement. */
  #release(life: Life): boolean {
    if (this.life !== life) return false
    this.life = undefined
    life.end.abort()
    return true
  }

  #fault(problem: string): void {
    this.problem = problem
    this.#keeping.onFault(problem)
  }
}
