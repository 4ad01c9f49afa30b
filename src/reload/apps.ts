import { type Diagnostic } from "../base/diagnostic.ts"
import { Emitter } from "../base/emitter.ts"
import { isCancellation } from "../base/errors.ts"
import { isError } from "../base/severity.ts"
import type { Build } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { App, type AppListener } from "./app.ts"
import { chooseApp } from "./app-choice.ts"
import type { AppStatus, ReloadEvent } from "./events.ts"
import type { Launch, RunRequest } from "./launch.ts"

export type RunListener = Pick<AppListener, "progress"> & {
  launch(app: string, launch: Launch): void
  reloaded(event: ReloadEvent): void
}

/** The running apps of all workspaces. */
export class Apps {
  readonly events = new Emitter<ReloadEvent>()
  readonly #apps = new Map<string, App>()
  #lastNumber = 0

  statuses(): AppStatus[] {
    return Array.from(this.#apps.values(), (app) => app.status())
  }

  of(workspace: Workspace): App[] {
    return Array.from(this.#apps.values()).filter((app) => app.workspace === workspace)
  }

  find(id: string): App | undefined {
    return this.#apps.get(id)
  }

  /** Keeps an app up to date until the signal aborts. Returns at once with the errors, if it does not compile. */
  async run(
    workspace: Workspace,
    request: RunRequest,
    listener: RunListener,
    ended: AbortSignal,
  ): Promise<Diagnostic[]> {
    const first = await firstBuild(workspace, request.directory, ended)
    if (Array.isArray(first)) return first
    const id = String(++this.#lastNumber)
    const app = new App(id, workspace, first.project, request, {
      progress: listener.progress,
      launch: (launch) => listener.launch(id, launch),
      reloaded: (reload) => {
        const event: ReloadEvent = { type: "reload", workspace: workspace.target.path, app: id, ...reload }
        listener.reloaded(event)
        this.events.emit(event)
      },
    })
    this.#apps.set(id, app)
    const unsubscribe = workspace.generations.on(() => app.catchUp())
    try {
      ended.throwIfAborted()
      await new Promise((resolve, reject) => {
        ended.addEventListener("abort", resolve)
        workspace.keeping(first, () => app.start(first)).catch(reject)
        app.catchUp()
      })
      return []
    } finally {
      unsubscribe()
      this.#apps.delete(id)
      await app.close()
    }
  }
}

async function firstBuild(workspace: Workspace, directory: string, ended: AbortSignal): Promise<Build | Diagnostic[]> {
  for (;;) {
    ended.throwIfAborted()
    const generation = await workspace.current()
    const errors = generation.diagnostics.filter(isError)
    const { solution } = generation
    // The app may be one of the projects that did not load.
    if (
      errors.length > 0 &&
      !solution.projects.some(({ isExecutable, isTestProject }) => isExecutable && !isTestProject)
    )
      return errors
    const app = chooseApp(solution, directory)
    if (generation.projects.find(({ project }) => project === app)?.state !== "compiled") return errors
    try {
      return await workspace.build(generation, app)
    } catch (error) {
      if (!isCancellation(error)) throw error
    }
  }
}
