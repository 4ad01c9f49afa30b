import type { Diagnostic } from "../base/diagnostic.ts"
import type { Progress } from "../base/log.ts"
import { Queue } from "../base/queue.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { Workspaces } from "../workspace/workspaces.ts"
import { chooseApp } from "./app-choice.ts"
import type { Apps } from "./apps.ts"
import { HostedApp } from "./hosted-app.ts"
import type { RunRequest } from "./launch.ts"

export type Started = { readonly app?: HostedApp; readonly isNew: boolean; readonly diagnostics: Diagnostic[] }

type Hosting = { readonly apps: Set<HostedApp>; readonly starts: Queue }

/** The apps that the daemon has started, one for each project. One that ends by itself stays listed, with its output. */
export class HostedApps {
  readonly #apps: Apps
  readonly #workspaces: Workspaces
  readonly #hostings = new WeakMap<Workspace, Hosting>()

  constructor(apps: Apps, workspaces: Workspaces) {
    this.#apps = apps
    this.#workspaces = workspaces
  }

  of(workspace: Workspace): HostedApp[] {
    return Array.from(this.#hostingOf(workspace).apps)
  }

  find(id: string): HostedApp | undefined {
    return this.#workspaces
      .all()
      .flatMap((workspace) => this.of(workspace))
      .find((app) => app.status().id === id)
  }

  /** Resolves once the app has settled. An abort before then stops it. */
  start(workspace: Workspace, request: RunRequest, progress: Progress, signal: AbortSignal): Promise<Started> {
    const { apps, starts } = this.#hostingOf(workspace)
    return starts.run(async () => {
      const chosen = apps.size > 0 ? chooseApp((await workspace.current()).solution, request.directory) : undefined
      const earlier = this.of(workspace).find((app) => app.status().project === chosen?.path)
      if (earlier?.status().exitCode === null) return { app: earlier, isNew: false, diagnostics: [] }
      if (earlier) await this.stop(earlier)
      signal.throwIfAborted()
      const app = new HostedApp(this.#apps, workspace, request, progress)
      const release = this.#workspaces.hold(workspace)
      app.ended.then(release, release)
      const giveUp = (): void => void app.stop()
      signal.addEventListener("abort", giveUp)
      await app.settled().finally(() => signal.removeEventListener("abort", giveUp))
      signal.throwIfAborted()
      if (!app.status().id) return { isNew: false, diagnostics: await app.ended }
      apps.add(app)
      return { app, isNew: true, diagnostics: [] }
    })
  }

  async stop(app: HostedApp): Promise<void> {
    await app.stop()
    this.#hostingOf(app.workspace).apps.delete(app)
  }

  #hostingOf(workspace: Workspace): Hosting {
    const hosting = this.#hostings.get(workspace) ?? { apps: new Set(), starts: new Queue() }
    this.#hostings.set(workspace, hosting)
    return hosting
  }
}
