import { Emitter } from "../base/emitter.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { ChildEnded } from "../processes/child.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { bringUpToDate } from "./catching-up.ts"
import type { Evaluation, Interruption, Standing } from "./evaluation.ts"
import { Journal } from "./journal.ts"
import { Turns, unlessAborted } from "./turns.ts"
import type { SessionSpec } from "./spec.ts"
import { startUp } from "./start-up.ts"
import { cancelled, lossOf, type Submission, submit, type Submitted } from "./submission.ts"
import { type Warm, warmUp } from "./warm-up.ts"

export type SessionState = "Uninitialized" | "WarmingUp" | "Ready" | "Evaluating" | "Faulted"

/** `pid` is 0 while there is no worker. */
export type SessionStatus = { id: string; state: SessionState; pid: number; projects: string[] }

export type Surroundings = { readonly bareDirectory: string; workspace(): Promise<Workspace | undefined> }

/** One worker, from the start of its warm-up to its end. */
type Life = { readonly ready: Promise<Warm>; readonly end: AbortController; warm?: Warm }

const wasReset: Interruption = {
  cause: "cancelled",
  definitionsLost: true,
  message: "The evaluation was cancelled, because the session was reset or closed.",
}

/** A sequence of evaluations that share definitions, and the worker that holds them. */
export class Session {
  readonly id: string
  /** What the next worker is made from. */
  spec: SessionSpec
  /** What the warm-up is doing. */
  readonly progress = new Emitter<string>()
  readonly #surroundings: Surroundings
  readonly #turns = new Turns()
  #life: Life | undefined
  #faulted = false
  #busy = false
  #closed = false
  #journal = new Journal()
  /** Why workers ended, until an evaluation has said so. */
  #untold: string[] = []

  constructor(id: string, spec: SessionSpec, surroundings: Surroundings) {
    this.id = id
    this.spec = spec
    this.#surroundings = surroundings
  }

  status(): SessionStatus {
    const warm = this.#life?.warm
    return { id: this.id, state: this.#state(), pid: warm?.worker.pid ?? 0, projects: warm?.code?.projects ?? [] }
  }

  evaluate(submission: Submission, callerGone: AbortSignal): Promise<Evaluation> {
    return this.#turn(async (signal) => {
      const ready = await this.#catchUp(signal)
      if (!ready)
        return { ok: false, results: [], interruption: cancelled, generation: null, behind: false, notices: [] }
      const untold = [...this.#untold.splice(0), ...this.#journal.takeNotices()]
      const { results, interruption } = await this.#submit(ready.life, ready.warm, submission, signal)
      const standing = standingOf(ready.warm)
      const ok = !interruption && results.every((result) => result.ok)
      return { ok, results, interruption, ...standing, notices: [...untold, ...standing.notices] }
    }, callerGone)
  }

  /** Resolves once the running evaluation has stopped. */
  async cancel(): Promise<{ cancelled: boolean; workerLost: boolean }> {
    const life = this.#life
    const wasRunning = await this.#turns.cancelRunning()
    return { cancelled: wasRunning, workerLost: wasRunning && life?.warm !== undefined && this.#life !== life }
  }

  /** Cancels all evaluations, and replaces the worker with one that has the projects as they are now. */
  async reset(): Promise<Standing> {
    this.#endLife()
    let life = this.#live()
    // A second reset may replace this one's worker before it is ready.
    for (;;) {
      try {
        return standingOf(await life.ready)
      } catch (error) {
        if (!life.end.signal.aborted || !this.#life) throw error
        life = this.#life
      }
    }
  }

  /** Whether the code ends in a `;;` that is not inside a string or a comment. It does not wait for evaluations. */
  async isTerminated(code: string): Promise<boolean> {
    const ask = async (): Promise<boolean> => (await (await this.#live().ready).worker.split(code)).terminated
    // Someone else's evaluation may end the worker meanwhile.
    return ask().catch((error: unknown) => (error instanceof ChildEnded ? ask() : Promise.reject(error as Error)))
  }

  /** The names that can end a dotted name. There are none to be had while the session is busy. */
  async complete(name: string, callerGone: AbortSignal): Promise<string[]> {
    if (!this.#turns.isIdle || !this.#life?.warm) return []
    const ask = async (signal: AbortSignal): Promise<string[]> =>
      (await this.#catchUp(signal))?.warm.worker.complete(name) ?? []
    return this.#turn(ask, callerGone)
  }

  async close(): Promise<void> {
    const life = this.#life
    this.#closed = true
    this.#endLife()
    await life?.warm?.released
  }

  #state(): SessionState {
    if (!this.#life) return this.#faulted ? "Faulted" : "Uninitialized"
    if (!this.#life.warm) return "WarmingUp"
    return this.#busy ? "Evaluating" : "Ready"
  }

  #live(): Life {
    if (this.#closed) throw new FsliveError("unavailable", "The session has been closed.")
    if (this.#life) return this.#life
    const end = new AbortController()
    const progress = (message: string): void => this.progress.emit(message)
    const ready = this.#surroundings.workspace().then((workspace) => {
      const scratchDirectory = workspace?.scratchDirectory ?? this.#surroundings.bareDirectory
      if (workspace) end.signal.addEventListener("abort", workspace.progress.on(progress))
      workspace?.closed.addEventListener("abort", () => void this.close(), { signal: end.signal })
      return warmUp({ workspace, spec: this.spec, scratchDirectory, progress, signal: end.signal })
    })
    const life: Life = { ready, end }
    ready
      .then(async (warm) => {
        life.warm = warm
        const cause = await warm.worker.ended
        this.#fault(life, `The session's worker ended with ${cause}. This is a fresh one, without its definitions.`)
      })
      .catch((error: unknown) => this.#fault(life, undefined, `It did not start: ${messageOf(error)}`))
    return (this.#life = life)
  }

  #fault(life: Life, loss: string | undefined, logged: string | undefined = loss): void {
    // The end of a worker that was replaced says nothing about its replacement.
    if (this.#life !== life) return
    log(`Session ${this.id}: ${logged}`)
    this.#life = undefined
    this.#faulted = true
    // An evaluation knows better what the loss means.
    if (this.#busy || !loss) return
    this.#journal = new Journal()
    this.#untold.push(loss)
  }

  #endLife(): void {
    this.#turns.cancelAll()
    this.#life?.end.abort()
    this.#life = undefined
    this.#journal = new Journal()
    this.#untold = []
  }

  #turn<T>(job: (signal: AbortSignal) => Promise<T>, callerGone: AbortSignal): Promise<T> {
    return this.#turns.add((signal) => {
      this.#busy = true
      return job(signal).finally(() => (this.#busy = false))
    }, callerGone)
  }

  /** A worker with the projects as they are now and all the definitions. Undefined when cancelled. */
  async #catchUp(signal: AbortSignal): Promise<{ life: Life; warm: Warm } | undefined> {
    while (!signal.aborted) {
      const [life, journal] = [this.#live(), this.#journal]
      const warm = await unlessAborted(life.ready, signal)
      if (!warm) return undefined
      const start = async (): Promise<void> =>
        void this.#untold.push(...(await startUp(warm, journal, this.spec, signal)))
      const obstacle = await bringUpToDate(warm, journal, start, signal)
      if (!obstacle) return signal.aborted ? undefined : { life, warm }
      if (life.end.signal.aborted) return undefined
      this.#untold.push(replacedNotice(obstacle))
      if (this.#life === life) this.#life = undefined
      life.end.abort()
    }
    return undefined
  }

  async #submit(life: Life, warm: Warm, submission: Submission, signal: AbortSignal): Promise<Submitted> {
    const { results, interruption } = await submit(warm, this.#journal, submission, signal).catch(
      async (error: unknown) => {
        if (!(error instanceof ChildEnded)) throw error
        return { results: [], interruption: lossOf({ whileCancelling: false, cause: await warm.worker.ended }) }
      },
    )
    if (interruption && life.end.signal.aborted) return { results, interruption: wasReset }
    if (interruption?.definitionsLost) this.#journal = new Journal()
    // A caller that was cancelled may have gone, so the next one is told as well.
    else if (interruption && this.#life !== life)
      this.#untold.push(replacedNotice("an evaluation could not be stopped"))
    return { results, interruption }
  }
}

function standingOf({ code }: Warm): Standing {
  return code?.standing() ?? { generation: null, behind: false, notices: [] }
}

function replacedNotice(reason: string): string {
  return `The session has a new worker, because ${reason}. Its definitions were rebuilt, and other state is gone.`
}
