import { Emitter } from "../base/emitter.ts"
import type { Progress } from "../base/log.ts"
import { bringUpToDate } from "./catching-up.ts"
import type { Tell } from "./events.ts"
import { Journal } from "./journal.ts"
import { Keeper, type Life } from "./keeper.ts"
import { describeLeftOut, findLeftOut, type LeftOut } from "./left-out.ts"
import type { SessionLog } from "./session-log.ts"
import type { SessionSpec } from "./spec.ts"
import { startUp } from "./start-up.ts"
import { unlessAborted } from "./turns.ts"
import type { Warm } from "./warm-up.ts"
import type { WorkerSource } from "./worker-source.ts"

/** A worker with the projects as they are now and all the definitions. */
export type Ready = { readonly life: Life; readonly warm: Warm; readonly journal: Journal }

export type Means = {
  spec(): SessionSpec
  readonly source: WorkerSource
  readonly log: SessionLog
  readonly progress: Progress
  readonly tell: Tell
}

/** Gets a session ready to evaluate, whatever has happened to its worker or its projects, and notes what did. */
export class Readiness {
  readonly keeper: Keeper
  /** A worker has died, and its successor awaits the definitions. */
  readonly restarts = new Emitter<void>()
  /** A new worker has become ready. */
  readonly arrivals = new Emitter<Warm>()
  /** What the next evaluation has to say. */
  readonly untold = new Set<string>()
  /** What the last resumption did not run. */
  leftOut: readonly LeftOut[] = []
  readonly #means: Means
  /** Undefined when it has to be read from the history. */
  #journal: Journal | undefined
  #resumption: ((warm: Warm) => Promise<void>) | undefined
  #arrived: Life | undefined
  #isExact = false

  constructor(means: Means) {
    const { source, progress, tell } = (this.#means = means)
    this.keeper = new Keeper({
      start: (signal) => source.obtain({ spec: means.spec(), isExact: this.#isExact, progress, signal }),
      onFault: (problem) => tell("faulted", problem),
      onDeath: (cause) => {
        // One that is half replayed knows which definition was running.
        if (!this.#journal?.isRebuilding) this.#journal = undefined
        this.untold.add(deathNotice(cause))
        tell("died", deathNotice(cause))
        if (this.keeper.life) this.restarts.emit()
      },
    })
  }

  /** Whether the worker has yet to get its start-up files and the definitions. */
  get isWarmingUp(): boolean {
    return this.keeper.life !== this.#arrived
  }

  /** Undefined when cancelled. */
  async reach(signal: AbortSignal): Promise<Ready | undefined> {
    while (!signal.aborted) {
      const life = this.keeper.obtain()
      const warm = await unlessAborted(life.ready, signal).catch((error: unknown) => {
        if (!life.hasDied) throw error
      })
      if (!warm || life.end.signal.aborted) continue
      const journal = (this.#journal ??= this.#resume())
      const obstacle = await bringUpToDate(warm, journal, () => this.#prepare(warm, journal, signal), signal)
      if (life.end.signal.aborted) continue
      if (obstacle) {
        if (!journal.isEmpty || !this.isWarmingUp) this.untold.add(replacedNotice(obstacle))
        this.keeper.end()
        continue
      }
      if (this.isWarmingUp) this.#arrive(life, warm)
      if (!signal.aborted) return { life, warm, journal }
    }
    return undefined
  }

  /** Ends the worker. The next one gets what the history holds by then, unless it is to start `empty`. */
  startOver({ isExact = false, empty = false } = {}): void {
    this.keeper.end()
    this.untold.clear()
    this.leftOut = []
    this.#journal = empty ? new Journal() : undefined
    this.#resumption = undefined
    this.#isExact = isExact
  }

  takeNotices({ journal }: Ready): string[] {
    const notices = [...this.untold, ...journal.takeNotices()]
    this.untold.clear()
    return notices
  }

  #resume(): Journal {
    const { log, progress } = this.#means
    const [pieces, crashes] = [log.pieces(), log.crashes()]
    if (pieces.length > 0) progress("Resuming the session from its history")
    this.#resumption = async ({ worker }) => {
      const earlier = describeLeftOut(this.leftOut)
      this.leftOut = await findLeftOut(worker, pieces, crashes)
      for (const notice of earlier) this.untold.delete(notice)
      for (const notice of describeLeftOut(this.leftOut)) this.untold.add(notice)
      this.#resumption = undefined
    }
    return Journal.of(pieces)
  }

  async #prepare(warm: Warm, journal: Journal, signal: AbortSignal): Promise<void> {
    for (const notice of await startUp(warm, journal, this.#means.spec(), signal)) this.untold.add(notice)
    await this.#resumption?.(warm)
  }

  #arrive(life: Life, warm: Warm): void {
    this.#arrived = life
    this.#isExact = false
    this.#means.tell("ready", `The worker's pid is ${warm.worker.pid}.`)
    this.arrivals.emit(warm)
  }
}

export function deathNotice(cause: string): string {
  return `The session's worker ended with ${cause}, and was replaced.`
}

export function replacedNotice(reason: string): string {
  return `The session has a new worker, because ${reason}. Its definitions were rebuilt, and other state is gone.`
}
