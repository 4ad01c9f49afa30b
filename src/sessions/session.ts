import { z } from "zod"
import { Emitter } from "../base/emitter.ts"
import { FsliveError } from "../base/errors.ts"
import { limits, Overloaded, withCommas } from "../base/limits.ts"
import { log } from "../base/log.ts"
import { Usage } from "../base/usage.ts"
import { ChildEnded } from "../processes/child.ts"
import type { History } from "../store/history.ts"
import type { Evaluation, Interruption, PieceResult, Standing } from "./evaluation.ts"
import { keptEvents, type SessionEvent, type Tell } from "./events.ts"
import type { LeftOut } from "./left-out.ts"
import { deathNotice, Readiness, type Ready, replacedNotice } from "./readiness.ts"
import { SessionLog } from "./session-log.ts"
import { type SessionSpec, setUpOf } from "./spec.ts"
import { cancelled, type Listeners, type Submission, submit, type Submitted } from "./submission.ts"
import type { Surroundings } from "./surroundings.ts"
import { Turns } from "./turns.ts"
import { standingOf, type Warm } from "./warm-up.ts"
import { WorkerSource } from "./worker-source.ts"

export const sessionStatus = z.object({
  id: z.string(),
  name: z.string().nullable(),
  state: z.enum(["Uninitialized", "WarmingUp", "Ready", "Evaluating", "Faulted", "Stopped"]),
  pid: z.int().describe("Of the worker. 0 while there is none."),
  standbyPid: z.int().describe("0 while no standby is ready and up to date."),
  target: z.string().nullable().describe("The solution, project or folder."),
  projects: z.array(z.string()).describe("The project files that the worker holds."),
  problem: z.string().nullable().describe("Why it is Faulted."),
})

export type SessionStatus = z.infer<typeof sessionStatus>

export type Identity = { readonly id: number; readonly name: string | null; readonly spec: SessionSpec }

const wasReset: Interruption = {
  cause: "cancelled",
  definitionsLost: true,
  message: "The evaluation was cancelled, because the session was reset or closed.",
}

const mostReplayedResults = 100

/** A sequence of evaluations that share definitions. It outlasts its workers and the daemon. */
export class Session {
  readonly id: string
  readonly name: string | null
  /** What the warm-up is doing. */
  readonly progress = new Emitter<string>()
  readonly events = new Emitter<SessionEvent>()
  /** Since the daemon started, oldest first. */
  readonly recentEvents: SessionEvent[] = []
  readonly usage = new Usage()
  readonly log: SessionLog
  readonly source: WorkerSource
  readonly #readiness: Readiness
  readonly #turns = new Turns()
  readonly #evaluationStarts = new Emitter<Warm>()
  #spec: SessionSpec
  #evaluatingIn: Warm | undefined
  #renewal: Promise<Standing> | undefined
  #isStopped = false

  constructor({ id, name, spec }: Identity, history: History, surroundings: Surroundings) {
    this.id = String(id)
    this.name = name
    this.#spec = spec
    const tell = this.#tell
    this.log = new SessionLog(history, id, tell)
    this.source = new WorkerSource(surroundings)
    const progress = (message: string): void => this.progress.emit(message)
    this.#readiness = new Readiness({ spec: () => this.#spec, source: this.source, log: this.log, progress, tell })
    // A failure is in the status, and the next evaluation reports it.
    this.#readiness.restarts.on(() => void this.#turns.add((signal) => this.#reach(signal)).catch(() => {}))
    this.#readiness.arrivals.on(({ workspace, released }) => {
      const suspend = (): void => this.suspend()
      workspace?.closed.addEventListener("abort", suspend)
      void released.then(() => workspace?.closed.removeEventListener("abort", suspend))
      if (surroundings.allowsStandby(this.source)) this.source.keepStandby(this.#spec, workspace)
    })
  }

  /** What the next worker is made from. */
  get spec(): SessionSpec {
    return this.#spec
  }

  get isStopped(): boolean {
    return this.#isStopped
  }

  get leftOut(): readonly LeftOut[] {
    return this.#readiness.leftOut
  }

  /** Returns whether the set-up is a different one. */
  changeSpec(spec: SessionSpec): boolean {
    const differs = setUpOf(spec) !== setUpOf(this.#spec)
    this.#spec = spec
    if (differs && this.#readiness.keeper.life)
      this.#readiness.untold.add(
        `${spec.configuration}, or a file that it names, has changed. fslive session resume or reset applies it.`,
      )
    return differs
  }

  status(): SessionStatus {
    const { life, problem = null } = this.#readiness.keeper
    return {
      id: this.id,
      name: this.name,
      state: this.#state(),
      pid: life?.warm?.worker.pid ?? 0,
      standbyPid: this.source.standbyPid,
      target: this.#spec.target?.path ?? null,
      projects: life?.warm?.code?.projects ?? [],
      problem,
    }
  }

  async evaluate(submission: Submission, callerGone: AbortSignal): Promise<Evaluation> {
    if (this.#turns.wanted > limits.waitingEvaluations)
      throw new Overloaded(
        `${withCommas(limits.waitingEvaluations)} evaluations wait in session ${this.id}, which is the limit. Wait for them, or stop the running one with fslive cancel.`,
      )
    return this.#turns.add(
      (signal) =>
        this.#answer(signal, (ready) => this.log.recording(submission, (own) => this.#submit(ready, own, signal))),
      callerGone,
    )
  }

  /** Runs all that has succeeded since the last reset in a new worker. The results are those that failed or printed. */
  replay(listeners: Listeners, callerGone: AbortSignal): Promise<Evaluation> {
    return this.#turns.add(async (signal) => {
      signal.throwIfAborted()
      this.#readiness.startOver({ empty: true })
      for (const gap of this.log.gaps()) this.#readiness.untold.add(gap)
      let isWhole = false
      const run = async (ready: Ready): Promise<Submitted> => {
        const results: PieceResult[] = []
        for (const { piece, file, directory } of this.log.pieces()) {
          const code = "\n".repeat(piece.line) + " ".repeat(piece.column) + piece.code
          const one = await this.#submit(ready, { ...listeners, code, file, directory }, signal)
          const hasRoom = results.length < mostReplayedResults
          results.push(...one.results.filter(({ ok, stdout, stderr }) => !ok || (hasRoom && stdout + stderr)))
          if (one.interruption) return { results, interruption: one.interruption }
        }
        isWhole = true
        return { results, interruption: null }
      }
      // A worker that got only some of the definitions is of no use.
      return this.#answer(signal, run).finally(() => isWhole || this.#readiness.startOver())
    }, callerGone)
  }

  /** Resolves once the running evaluation has stopped. */
  async cancel(): Promise<{ cancelled: boolean; workerLost: boolean }> {
    const { life } = this.#readiness.keeper
    const wasRunning = await this.#turns.cancelRunning()
    return { cancelled: wasRunning, workerLost: wasRunning && life?.hasDied === true }
  }

  /** Cancels all evaluations, and clears the definitions. A hard reset takes no standby that has held older code. */
  reset({ isHard }: { isHard: boolean }): Promise<Standing> {
    this.#refuseIfStopped()
    this.log.markReset()
    this.#tell("reset", isHard ? "hard" : "soft")
    return this.#renew(isHard)
  }

  /** Cancels all evaluations, and gives the definitions to a new worker. */
  resume(): Promise<Standing> {
    return this.#renew(false)
  }

  /** Asks the type checker about the session as the last finished piece left it. It never waits for an evaluation. */
  async ask<T>(question: (warm: Warm) => Promise<T>): Promise<T> {
    const attempt = async (): Promise<T> => question(this.#evaluatingIn ?? (await this.#firstChance()))
    // Someone else's evaluation may end the worker meanwhile.
    return attempt().catch((error: unknown) =>
      error instanceof ChildEnded ? attempt() : Promise.reject(error as Error),
    )
  }

  /** Ends its processes. It resumes when it is next used. */
  suspend(): void {
    this.#turns.cancelAll()
    this.#readiness.startOver()
    this.source.dropStandby()
  }

  /** Resolves once the worker has ended. */
  async stop(): Promise<void> {
    const warm = this.#readiness.keeper.life?.warm
    this.#isStopped = true
    this.suspend()
    if (warm) this.#tell("stopped", "The session was stopped.")
    await warm?.released
  }

  reopen(): void {
    this.#isStopped = false
  }

  readonly #tell: Tell = (kind, message, about = { submission: null, client: null }) => {
    const event = { type: "session", session: this.id, at: new Date().toISOString(), kind, message, ...about } as const
    if (kind === "died" || kind === "faulted") log(`Session ${this.id}: ${message}`)
    if (this.recentEvents.push(event) > keptEvents) this.recentEvents.shift()
    this.events.emit(event)
  }

  #state(): SessionStatus["state"] {
    const { life, problem } = this.#readiness.keeper
    if (this.#isStopped) return "Stopped"
    if (!life) return problem ? "Faulted" : "Uninitialized"
    if (this.#readiness.isWarmingUp) return "WarmingUp"
    return this.#turns.isIdle ? "Ready" : "Evaluating"
  }

  #refuseIfStopped(): void {
    if (this.#isStopped)
      throw new FsliveError("usage", `Session ${this.id} is stopped. fslive session switch ${this.id} opens it again.`)
  }

  async #reach(signal: AbortSignal): Promise<Ready | undefined> {
    if (!signal.aborted) this.#refuseIfStopped()
    this.source.noteUse()
    return this.#readiness.reach(signal)
  }

  #renew(isExact: boolean): Promise<Standing> {
    this.#turns.cancelAll()
    this.#readiness.startOver({ isExact })
    const renewal: Promise<Standing> = this.#turns
      .add((signal) => this.#reach(signal))
      .then((ready) => {
        if (ready) return standingOf(ready.warm, this.#readiness.takeNotices(ready))
        // A second reset took this one's place.
        if (this.#renewal && this.#renewal !== renewal) return this.#renewal
        throw new FsliveError("cancelled", "The session's warm-up was cancelled.")
      })
    return (this.#renewal = renewal)
  }

  /** The worker, as soon as it is ready: in a turn of our own, or as an evaluation ahead of that begins. */
  #firstChance(): Promise<Warm> {
    const needless = new AbortController()
    return new Promise<Warm>((resolve, reject) => {
      needless.signal.addEventListener("abort", this.#evaluationStarts.on(resolve))
      const interrupted = new FsliveError("cancelled", "The session was reset or stopped before it could answer.")
      this.#turns
        .add((signal) => this.#reach(signal), needless.signal)
        .then((ready) => (ready ? resolve(ready.warm) : reject(interrupted)), reject)
    }).finally(() => needless.abort())
  }

  async #answer(signal: AbortSignal, work: (ready: Ready) => Promise<Submitted>): Promise<Evaluation> {
    const ready = await this.#reach(signal)
    if (!ready) return { ok: false, results: [], interruption: cancelled, generation: null, behind: false, notices: [] }
    const untold = this.#readiness.takeNotices(ready)
    this.#evaluationStarts.emit((this.#evaluatingIn = ready.warm))
    const { results, interruption } = await work(ready).finally(() => (this.#evaluatingIn = undefined))
    const ok = !interruption && results.every((result) => result.ok)
    return { ok, results, interruption, ...standingOf(ready.warm, untold) }
  }

  async #submit({ life, warm, journal }: Ready, submission: Submission, signal: AbortSignal): Promise<Submitted> {
    const { results, interruption } = await submit(warm, journal, submission, signal)
    const { keeper, untold } = this.#readiness
    if (!life.end.signal.aborted) keeper.noteHealth()
    if (!interruption || !life.end.signal.aborted) return { results, interruption }
    if (!life.hasDied) return { results, interruption: wasReset }
    untold.delete(deathNotice(await warm.worker.ended))
    // A caller that was cancelled may have gone, so the next one is told as well.
    if (interruption.cause === "cancelled") untold.add(replacedNotice("an evaluation could not be stopped"))
    const message = keeper.hasGivenUp ? `The session is Faulted. ${keeper.problem}` : interruption.message
    return { results, interruption: { ...interruption, message } }
  }
}
