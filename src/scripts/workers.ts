import { rmSync } from "node:fs"
import { join } from "node:path"
import { isCancellation, messageOf } from "../base/errors.ts"
import { limits, Overloaded } from "../base/limits.ts"
import { log, type Progress } from "../base/log.ts"
import { homeDirectory } from "../base/paths.ts"
import { againIfKilled } from "../processes/killed.ts"
import { emptyRun } from "../protocol/scripts.ts"
import type { Variables } from "./configuration-file.ts"
import { startKeyOf } from "./environment.ts"
import { Sdks } from "./sdks.ts"
import { type Recipe, type ScriptWorker, startWorker } from "./worker.ts"

/** Whom a job is for. */
export type Asker = {
  readonly workers: ScriptWorkers
  readonly directory: string
  readonly variables: Variables
  readonly progress: Progress
  readonly signal: AbortSignal
}

type Standby = {
  readonly ready: Promise<ScriptWorker | undefined>
  readonly hurry: AbortController
  readonly expiry: NodeJS.Timeout
}

const mostStandbys = 2
const idleLimitMs = 30 * 60_000
/** A short job has ended by then, and does not have to share the processor with its successor's start. */
const renewalDelayMs = 1000

/** Lends each job a worker of its own, and keeps the next one started. */
export class ScriptWorkers {
  readonly sdks = new Sdks()
  readonly #standbys = new Map<string, Standby>()
  #scratchDirectory: string | undefined
  #jobs = 0

  /** The worker is ended when the job is over, or by an abort. */
  async lend<T>(recipe: Recipe, asker: Asker, job: (worker: ScriptWorker) => Promise<T>): Promise<T> {
    if (this.#jobs >= limits.runningScripts)
      throw new Overloaded(`${this.#jobs} scripts are being run or checked, which is the limit. Wait for some to end.`)
    this.#jobs++
    return this.#lend(recipe, asker, job).finally(() => this.#jobs--)
  }

  async #lend<T>(recipe: Recipe, { progress, signal }: Asker, job: (worker: ScriptWorker) => Promise<T>): Promise<T> {
    const worker = (await this.#take(keyOf(recipe))) ?? (await againIfKilled(() => this.#start(recipe, progress)))
    const kill = (): void => void worker.kill()
    const renewal = setTimeout(() => this.#renew(recipe), renewalDelayMs)
    signal.addEventListener("abort", kill)
    try {
      signal.throwIfAborted()
      return await job(worker)
    } finally {
      signal.removeEventListener("abort", kill)
      kill()
      // The answer goes out first.
      clearTimeout(renewal)
      setTimeout(() => this.#renew(recipe), 20)
    }
  }

  async #take(key: string): Promise<ScriptWorker | undefined> {
    const standby = this.#standbys.get(key)
    this.#standbys.delete(key)
    clearTimeout(standby?.expiry)
    standby?.hurry.abort()
    const worker = await standby?.ready
    return worker?.process.exitCode === null && worker.process.signalCode === null ? worker : undefined
  }

  #renew(recipe: Recipe): void {
    const key = keyOf(recipe)
    // A worker with projects would be out of date after the next save.
    if (recipe.tops.length > 0 || this.#standbys.has(key)) return
    const discard = (unwanted: string): void => void this.#take(unwanted).then((worker) => worker?.kill())
    const hurry = new AbortController()
    const ready = this.#start(recipe, log)
      .then(async (worker) => {
        await worker.channel.request("rehearse", emptyRun, hurry.signal).catch((error: unknown) => {
          if (!isCancellation(error)) log(`A script's worker was not warmed up: ${messageOf(error)}`)
        })
        return worker
      })
      .catch((error: unknown) => void log(`No worker stands by for scripts: ${messageOf(error)}`))
    this.#standbys.set(key, { ready, hurry, expiry: setTimeout(() => discard(key), idleLimitMs).unref() })
    Array.from(this.#standbys.keys()).slice(0, -mostStandbys).forEach(discard)
  }

  #start(recipe: Recipe, progress: Progress): Promise<ScriptWorker> {
    return startWorker(recipe, (this.#scratchDirectory ??= emptyScratchDirectory()), progress)
  }
}

function keyOf({ sdk, arguments: args, variables, tops }: Recipe): string {
  return JSON.stringify([sdk.directory, args, startKeyOf(variables), tops.map(({ directory }) => directory)])
}

/** Emptied of what an earlier daemon left there. */
function emptyScratchDirectory(): string {
  const directory = join(homeDirectory(), "scripts")
  rmSync(directory, { recursive: true, force: true, maxRetries: 5 })
  return directory
}
