import { setTimeout as delay } from "node:timers/promises"
import { isCancellation, messageOf } from "../base/errors.ts"
import { log, type Progress } from "../base/log.ts"
import { Queue } from "../base/queue.ts"
import { isError } from "../base/severity.ts"
import { systemFaultIn } from "../base/system-faults.ts"
import { againIfKilled } from "../processes/killed.ts"
import type { Project } from "../projects/project.ts"
import type { Build, Generation, Unlinked } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { AppStatus, Reload } from "./events.ts"
import { type Instance, type Launch, prepareInstance, type RunRequest } from "./launch.ts"
import { runtimeKeyOf, updateContent } from "./layout-change.ts"
import type { PatchOutcome } from "./live-code.ts"

export type AppListener = {
  readonly progress: Progress
  /** End the app's process if there is one, start this one, and call `started`. */
  launch(launch: Launch): void
  reloaded(reload: Reload): void
}

type Effect = Pick<Reload, "outcome"> & Partial<Reload>

const silenceLimitMs = 20_000

/** A running program, which follows each generation by a patch, or else by a restart. */
export class App {
  readonly id: string
  readonly workspace: Workspace
  readonly project: Project
  readonly #request: RunRequest
  readonly #listener: AppListener
  readonly #turns = new Queue()
  /** The process, and the build that it has been brought to. */
  #running: { readonly instance: Instance; build: Unlinked } | undefined
  #onStarted: (() => void) | undefined
  #lastReload: Reload | null = null
  #answered = 0
  #pid = 0
  #startedFrom: Instance | undefined
  #closed = false
  /** For the process, or for the command that is to start it. */
  #waitingSince = Infinity

  constructor(id: string, workspace: Workspace, project: Project, request: RunRequest, listener: AppListener) {
    this.id = id
    this.workspace = workspace
    this.project = project
    this.#request = request
    this.#listener = listener
  }

  status(): AppStatus {
    const generation = this.#running?.build.generation.number ?? 0
    return { id: this.id, project: this.project.path, pid: this.#pid, generation, lastReload: this.#lastReload }
  }

  start(build: Build): Promise<void> {
    this.#answered = build.generation.number
    return this.#turns.run(() => this.#launch(build))
  }

  started(pid: number): void {
    this.#pid = pid
    this.#startedFrom = this.#running?.instance
    this.#onStarted?.()
  }

  /** Whether the process that has just ended is replaced, because a patch was what ended it. */
  isReplaced(pid: number): Promise<boolean> {
    if (pid === this.#pid) this.#startedFrom?.code.noteEnded()
    return this.#turns.run(() => Promise.resolve(this.#pid !== pid))
  }

  /** Saves that arrive during a reload are taken together by the next. */
  catchUp(): void {
    void this.#turns.run(async () => {
      const generation = this.workspace.latest
      if (this.#closed || !generation || generation.number <= this.#answered) return
      const startedAt = performance.now()
      let mayPass = false
      const effect = await againIfKilled(() => this.#follow(generation)).catch((error: unknown): Effect | undefined => {
        const fault = systemFaultIn(error)
        mayPass = fault !== undefined
        return isCancellation(error) ? undefined : { outcome: "errors", reason: messageOf(fault ?? error) }
      })
      if (!effect) return
      if (!mayPass) this.#answered = generation.number
      const compiling = Object.values(generation.phases).reduce((sum, milliseconds) => sum + milliseconds, 0)
      this.#lastReload = {
        generation: generation.number,
        reason: null,
        edits: [],
        diagnostics: [],
        milliseconds: compiling + performance.now() - startedAt,
        ...effect,
        phases: { ...generation.phases, ...effect.phases },
      }
      this.#listener.reloaded(this.#lastReload)
    })
  }

  /**
   * Resolves once the last finished generation has been patched in, or has been found not to go in. False if the app,
   * or the command that runs it, does not respond, as after Ctrl+Z or at a breakpoint.
   */
  async caughtUp(): Promise<boolean> {
    this.catchUp()
    const done = this.#turns.run(() => Promise.resolve(true))
    while (!(await Promise.race([done, delay(1000, false, { ref: false })])))
      if (performance.now() - this.#waitingSince > silenceLimitMs) return false
    return true
  }

  /** Ends the process, if the command line has not. */
  async close(): Promise<void> {
    this.#closed = true
    this.#onStarted?.()
    await this.#running?.instance.code.close()
    await this.#turns.run(() => release(this.#running?.instance))
  }

  async #follow(generation: Generation): Promise<Effect> {
    const running = this.#running
    const outcome = generation.projects.find(({ project }) => project.isRoot && project.path === this.project.path)
    if (!running || outcome?.state !== "compiled")
      return { outcome: "errors", diagnostics: generation.diagnostics.filter(isError) }
    const build = await this.workspace.unlinked(generation, outcome.project)
    const result = await this.workspace.keeping(build, () =>
      this.#waitFor(this.#patch(running.instance, running.build, build)),
    )
    if (result.kind === "refused" && !this.#request.restart) return { outcome: "needs-restart", reason: result.reason }
    if (result.kind === "refused" || result.kind === "broken") {
      await this.workspace.keeping(build, () => this.#launch(build, result.kind === "broken"))
      return { outcome: "restarted", reason: result.reason }
    }
    running.build = build
    if (result.kind === "unchanged") return { outcome: "unchanged" }
    running.instance.code.refreshBrowsers()
    return { outcome: "patched", edits: [...result.edits], phases: result.phases }
  }

  async #patch({ code, folder, runtimeKey }: Instance, before: Unlinked, build: Unlinked): Promise<PatchOutcome> {
    const isRelaid = build.layout.id !== before.layout.id
    if (isRelaid && (await runtimeKeyOf(await build.link())) !== runtimeKey)
      return { kind: "refused", reason: "its packages, libraries or runtime settings changed" }
    const result = await code.followEdit(build, this.#request.restart ? "after" : "before")
    if (!isRelaid || result.kind === "refused" || result.kind === "broken") return result
    const content = await updateContent(build.layout.directory, folder.directory)
    if (content.length === 0) return result
    const patched = result.kind === "patched" ? result : { edits: [], replacedTypes: [], heldClosures: [], phases: {} }
    return { ...patched, kind: "patched", edits: [...patched.edits, ...content] }
  }

  // The new instance is made ready before the old process ends.
  async #launch(build: Unlinked, isHalfPatched = false): Promise<void> {
    const old = this.#running?.instance
    const instance = await build
      .link()
      .then((linked) => prepareInstance(this.workspace, linked, this.#request, this.#listener.progress))
      .catch(async (error: unknown) => {
        // After a newer save, the next turn replaces the process.
        if (isHalfPatched && !isCancellation(error)) await old?.code.close()
        throw error
      })
    this.#running = { instance, build }
    if (!this.#closed)
      await this.#waitFor(
        new Promise<void>((resolve) => {
          this.#onStarted = resolve
          this.#listener.launch(instance.launch)
        }),
      )
    void release(old)
  }

  #waitFor<T>(work: Promise<T>): Promise<T> {
    this.#waitingSince = performance.now()
    return work.finally(() => (this.#waitingSince = Infinity))
  }
}

async function release(instance: Instance | undefined): Promise<void> {
  await instance?.code.close()
  await instance?.folder.remove().catch((error: unknown) => log(`A run folder stays: ${messageOf(error)}`))
}
