import { Emitter } from "../base/emitter.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { ChildEnded } from "../processes/child.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { keyOf } from "./contents.ts"
import type { Evaluation, Interruption, Standing } from "./evaluation.ts"
import { Queue, unlessAborted } from "./queue.ts"
import { cancelled, lossOf, type Submission, submit, type Submitted } from "./submission.ts"
import { type Warm, warmUp } from "./warm-up.ts"

export type SessionState = "Uninitialized" | "WarmingUp" | "Ready" | "Evaluating" | "Faulted"

/** `pid` is 0 while there is no worker. */
export type SessionStatus = { id: string; state: SessionState; pid: number; projects: string[] }

/** One worker, from the start of its warm-up to its end. */
type Life = { readonly ready: Promise<Warm>; readonly end: AbortController; warm?: Warm }

const behindNotice = "The session is behind: the project has changed. Run fslive session reset to load the new code."
const killedNotice =
  "An evaluation could not be stopped without ending its worker. This is a fresh one, without its definitions."
const wasReset: Interruption = {
  cause: "cancelled",
  definitionsLost: true,
  message: "The evaluation was cancelled, because the session was reset or closed.",
}

/** A sequence of evaluations that share definitions, and the worker that holds them. */
export class Session {
  readonly id: string
  readonly workspace: Workspace | undefined
  /** What the warm-up is doing. */
  readonly progress = new Emitter<string>()
  readonly #scratchDirectory: string
  readonly #queue = new Queue()
  #life: Life | undefined
  #faulted = false
  #evaluating = false
  #closed = false
  /** Why the last worker ended, until an evaluation has said so. */
  #untoldLoss: string | undefined

  constructor(id: string, workspace: Workspace | undefined, scratchDirectory: string) {
    this.id = id
    this.workspace = workspace
    this.#scratchDirectory = scratchDirectory
  }

  status(): SessionStatus {
    const warm = this.#life?.warm
    return { id: this.id, state: this.#state(), pid: warm?.worker.pid ?? 0, projects: [...(warm?.projects ?? [])] }
  }

  evaluate(submission: Submission, callerGone: AbortSignal): Promise<Evaluation> {
    return this.#queue.add(async (signal) => {
      const life = signal.aborted ? undefined : this.#live(submission.directory)
      const warm = life && (await unlessAborted(life.ready, signal))
      if (!life || !warm)
        return { ok: false, results: [], interruption: cancelled, generation: null, behind: false, notices: [] }
      const losses = this.#untoldLoss ? [this.#untoldLoss] : []
      this.#untoldLoss = undefined
      const { results, interruption } = await this.#submit(life, warm, submission, signal)
      // A change made while the code ran counts too. A cancelled caller does not wait for the compiler.
      const standing = await this.#standing(warm, signal)
      const ok = !interruption && results.every((result) => result.ok)
      return { ok, results, interruption, ...standing, notices: [...losses, ...standing.notices] }
    }, callerGone)
  }

  /** Resolves once the running evaluation has stopped. */
  async cancel(): Promise<{ cancelled: boolean; definitionsLost: boolean }> {
    const life = this.#life
    const wasRunning = await this.#queue.cancelRunning()
    return { cancelled: wasRunning, definitionsLost: wasRunning && life?.warm !== undefined && this.#life !== life }
  }

  /** Cancels all evaluations, and replaces the worker with one that has the projects as they are now. */
  async reset(directory: string, callerGone: AbortSignal): Promise<Standing> {
    this.#endLife()
    let life = this.#live(directory)
    // A second reset may replace this one's worker before it is ready.
    for (;;) {
      try {
        return await this.#standing(await life.ready, callerGone)
      } catch (error) {
        if (!life.end.signal.aborted || !this.#life) throw error
        life = this.#life
      }
    }
  }

  /** Whether the code ends in a `;;` that is not inside a string or a comment. It does not wait for evaluations. */
  async isTerminated(code: string, directory: string): Promise<boolean> {
    const ask = async (): Promise<boolean> => (await (await this.#live(directory).ready).worker.split(code)).terminated
    // Someone else's evaluation may end the worker meanwhile.
    return ask().catch((error: unknown) => (error instanceof ChildEnded ? ask() : Promise.reject(error as Error)))
  }

  /** The names that can end a dotted name. There are none to be had while the session is busy. */
  async complete(name: string): Promise<string[]> {
    const worker = this.#queue.isIdle ? this.#life?.warm?.worker : undefined
    return worker ? worker.complete(name) : []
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
    return this.#evaluating ? "Evaluating" : "Ready"
  }

  #live(directory: string): Life {
    if (this.#closed) throw new FsliveError("unavailable", "The session has been closed.")
    if (this.#life) return this.#life
    const end = new AbortController()
    const progress = (message: string): void => this.progress.emit(message)
    const { workspace } = this
    const ready = warmUp({
      workspace,
      directory,
      scratchDirectory: this.#scratchDirectory,
      progress,
      signal: end.signal,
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
    this.#untoldLoss ??= loss
  }

  #endLife(): void {
    this.#queue.cancelAll()
    this.#life?.end.abort()
    this.#life = undefined
    this.#untoldLoss = undefined
  }

  async #submit(life: Life, { worker }: Warm, submission: Submission, signal: AbortSignal): Promise<Submitted> {
    this.#evaluating = true
    try {
      const { results, interruption } = await submit(worker, submission, signal).catch(async (error: unknown) => {
        if (!(error instanceof ChildEnded)) throw error
        return { results: [], interruption: lossOf({ whileCancelling: false, cause: await worker.ended }) }
      })
      if (interruption && life.end.signal.aborted) return { results, interruption: wasReset }
      // A caller that was cancelled may have gone, so the next one is told as well.
      if (interruption?.cause === "crashed") this.#untoldLoss = undefined
      else if (interruption?.definitionsLost) this.#untoldLoss = killedNotice
      return { results, interruption }
    } finally {
      this.#evaluating = false
    }
  }

  async #standing({ generation, key, notices }: Warm, signal: AbortSignal): Promise<Standing> {
    const { workspace } = this
    if (!workspace) return { generation, behind: false, notices: [...notices] }
    try {
      const current = (await unlessAborted(workspace.current(), signal)) ?? workspace.latest
      const behind = !current || keyOf(current) !== key
      return { generation, behind, notices: behind ? [...notices, behindNotice] : [...notices] }
    } catch (error) {
      const unknown = `The session may be behind: the project no longer loads. ${messageOf(error)}`
      return { generation, behind: true, notices: [...notices, unknown] }
    }
  }
}
