import { existsSync } from "node:fs"
import { join } from "node:path"
import type { Unsubscribe } from "../base/emitter.ts"
import type { Progress } from "../base/log.ts"
import { stampOf, statOf } from "../base/stamps.ts"
import { ancestorsOf } from "../projects/folders.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { SessionSpec } from "./spec.ts"
import type { Surroundings } from "./surroundings.ts"
import { type Warm, warmUp } from "./warm-up.ts"

export type Order = {
  readonly spec: SessionSpec
  /** Refuses a standby that would have to be patched. */
  readonly isExact: boolean
  readonly progress: Progress
  /** Ends the worker, now or later. */
  readonly signal: AbortSignal
}

type Standby = {
  readonly stamp: string
  readonly end: AbortController
  /** Undefined when it failed. */
  readonly ready: Promise<Warm | undefined>
  warm?: Warm
}

// What the user is waiting for comes first: the evaluation after a reset, and the tests after a save.
const afterStartMs = 300
const afterSaveMs = 3000
const unusedLimitMs = 15 * 60_000
/** Past this a worker takes hundreds of megabytes, and a core for seconds after each pause between saves. */
const mostEagerFiles = 300

/** Starts a session's workers, and keeps one ready that has run none of the user's code. */
export class WorkerSource {
  readonly #surroundings: Surroundings
  /** Oldest first. One that is out of date stays until its successor is ready. */
  #standbys: Standby[] = []
  #timer: NodeJS.Timeout | undefined
  #renewIn: ((delayMs: number) => void) | undefined
  #stopFollowing: Unsubscribe | undefined
  #expiry: NodeJS.Timeout | undefined
  #isDormant = false
  #workers = 0
  #sourceFiles = 0

  constructor(surroundings: Surroundings) {
    this.#surroundings = surroundings
  }

  /** 0 unless one is ready, with the projects as they were last compiled. */
  get standbyPid(): number {
    return this.#standbys.findLast(isCurrent)?.warm?.worker.pid ?? 0
  }

  async obtain(order: Order): Promise<Warm> {
    const warm = await this.#take(order)
    this.#workers++
    this.#sourceFiles = warm.code?.sourceFiles ?? 0
    warm.code?.expectPatches()
    return warm
  }

  async #take({ spec, isExact, progress, signal }: Order): Promise<Warm> {
    const workspace = await this.#surroundings.workspaceOf(spec)
    signal.throwIfAborted()
    if (workspace) signal.addEventListener("abort", workspace.progress.on(progress))
    for (let standby; (standby = this.#standbys.shift());) {
      const { stamp, end, ready } = standby
      signal.addEventListener("abort", () => end.abort())
      const warm = stamp === stampOfInputs(spec) ? await ready : undefined
      const current = warm && (await workspace?.runnable())
      signal.throwIfAborted()
      const fits = !current || warm?.code?.isOf(current) || (current.ok && !isExact)
      if (warm && fits && !end.signal.aborted) return warm
      end.abort()
    }
    return this.#start(spec, workspace, progress, signal)
  }

  /** Lends a worker that has the projects as they are now and none of the session's definitions. */
  async borrow<T>(
    spec: SessionSpec,
    progress: Progress,
    signal: AbortSignal,
    work: (warm: Warm) => Promise<T>,
  ): Promise<T> {
    const done = new AbortController()
    try {
      return await work(
        await this.obtain({ spec, isExact: true, progress, signal: AbortSignal.any([signal, done.signal]) }),
      )
    } finally {
      done.abort()
      this.#renewIn?.(afterStartMs)
    }
  }

  /** From now on there is a standby, which is renewed when the projects change. */
  keepStandby(spec: SessionSpec, workspace: Workspace | undefined): void {
    const renewIn = (this.#renewIn = (delayMs: number): void => {
      clearTimeout(this.#timer)
      this.#timer = setTimeout(() => this.#renew(spec, workspace), delayMs).unref()
    })
    this.#stopFollowing?.()
    this.#stopFollowing = workspace?.generations.on(() => renewIn(afterSaveMs))
    renewIn(afterStartMs)
  }

  /** A session that is long unused has no standby, and saves start none, until it is used again. */
  noteUse(): void {
    if (this.#isDormant) this.#renewIn?.(afterSaveMs)
    this.#isDormant = false
    clearTimeout(this.#expiry)
    this.#expiry = setTimeout(() => ((this.#isDormant = true), this.#endStandbys()), unusedLimitMs).unref()
  }

  dropStandby(): void {
    clearTimeout(this.#timer)
    this.#renewIn = undefined
    this.#stopFollowing?.()
    this.#endStandbys()
  }

  #endStandbys(): void {
    for (const { end } of this.#standbys.splice(0)) end.abort()
  }

  #renew(spec: SessionSpec, workspace: Workspace | undefined): void {
    if (this.#isDormant || (this.#sourceFiles > mostEagerFiles && this.#workers < 2)) return
    const newest = this.#standbys.at(-1)
    if (newest && (!workspace?.latest?.ok || isCurrent(newest))) return
    // Saves can come faster than workers start.
    if (newest && !newest.warm) return this.#renewIn?.(afterSaveMs)
    const end = new AbortController()
    const forget = (): void => {
      end.abort()
      this.#standbys = this.#standbys.filter((other) => other !== standby)
    }
    const ready = this.#start(spec, workspace, () => {}, end.signal).then(async (warm) => {
      void warm.worker.ended.then(forget)
      await warm.worker.rehearse(warm.cwd)
      for (const older of this.#standbys.splice(0, this.#standbys.indexOf(standby))) older.end.abort()
      return (standby.warm = warm)
    })
    // Whatever went wrong comes up again, and is reported, when the session needs a worker.
    const standby: Standby = { stamp: stampOfInputs(spec), end, ready: ready.catch(() => void forget()) }
    this.#standbys.push(standby)
  }

  #start(spec: SessionSpec, workspace: Workspace | undefined, progress: Progress, signal: AbortSignal): Promise<Warm> {
    const scratchDirectory = this.#surroundings.scratchDirectoryOf(workspace)
    const directory = ancestorsOf(spec.directory).find((folder) => existsSync(folder)) ?? spec.directory
    return warmUp({ workspace, spec: { ...spec, directory }, scratchDirectory, progress, signal })
  }
}

function isCurrent({ warm }: Standby): boolean {
  const latest = warm?.workspace?.latest
  return latest ? warm.code?.isOf(latest) === true : warm !== undefined
}

/** What a worker reads as it starts, apart from the projects. */
function stampOfInputs({ directory, arguments: given }: SessionSpec): string {
  const references = given.flatMap((argument) => /^(?:-r|--reference):(.+)/.exec(argument)?.[1] ?? [])
  const sdkChoices = ancestorsOf(directory).map((folder) => join(folder, "global.json"))
  const stats = [...references, ...sdkChoices].flatMap((file) => statOf(file) ?? [])
  return JSON.stringify([given, stats.map(stampOf)])
}
