import { Emitter } from "../base/emitter.ts"
import { FsliveError } from "../base/errors.ts"
import type { Target } from "../projects/project.ts"
import { isProjectFile, isSolutionFile } from "../projects/solution-file.ts"
import type { Testing } from "../testing/testing.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { pluginOperationNames } from "./api.ts"
import { Ledger, type ProblemsEvent } from "./ledger.ts"
import { Fantomas } from "./tools/fantomas.ts"
import { WorkspacePlugins } from "./workspace-plugins.ts"

/** Runs one of the daemon's operations. */
export type Perform = (name: string, input: object, signal: AbortSignal) => Promise<unknown>

export class Plugins {
  readonly events = new Emitter<ProblemsEvent>()
  readonly fantomas = new Fantomas()
  readonly #testing: Testing
  readonly #perform: Perform
  readonly #workspaces = new WeakMap<Workspace, WorkspacePlugins>()

  constructor(testing: Testing, perform: Perform) {
    this.#testing = testing
    this.#perform = perform
  }

  /** The first call starts what the workspace's configuration asks for. */
  of(workspace: Workspace): WorkspacePlugins {
    const { target } = workspace
    const plugins =
      this.#workspaces.get(workspace) ??
      new WorkspacePlugins({
        workspace,
        testing: this.#testing,
        ledger: new Ledger((file, diagnostics) =>
          this.events.emit({ type: "problems", workspace: target.path, file, diagnostics }),
        ),
        call: (name, input, signal) => this.#call(target, name, input, signal),
      })
    this.#workspaces.set(workspace, plugins)
    return plugins
  }

  /** Tells of the workspace's present problems, and of each change to them, until the signal aborts. */
  follow(workspace: Workspace, listener: (event: ProblemsEvent) => void, signal: AbortSignal): void {
    const { ledger } = this.of(workspace)
    const { path } = workspace.target
    for (const file of ledger.files())
      listener({ type: "problems", workspace: path, file, diagnostics: ledger.of(file) })
    signal.addEventListener(
      "abort",
      this.events.on((event) => event.workspace === path && listener(event)),
    )
  }

  async #call({ path, framework }: Target, name: string, input: object, signal: AbortSignal): Promise<unknown> {
    // The others wait for plugins, or never end.
    if (!pluginOperationNames.some((known) => known === name))
      throw new FsliveError("usage", `A plugin cannot call ${name}. It can call ${pluginOperationNames.join(", ")}.`)
    const flag = isSolutionFile(path) ? "sln" : isProjectFile(path) ? "proj" : "dir"
    return this.#perform(name, { ...input, [flag]: path, framework }, signal)
  }
}
