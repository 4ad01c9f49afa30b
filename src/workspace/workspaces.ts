import { basename, join } from "node:path"
import { Emitter } from "../base/emitter.ts"
import { FsliveError } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { cacheDirectory, homeDirectory } from "../base/paths.ts"
import { findTarget } from "../projects/discover.ts"
import { LiveWorkspace } from "./live-workspace.ts"
import type { Workspace } from "./workspace.ts"

export type WorkspaceRequest = {
  readonly directory: string
  readonly sln?: string | undefined
  readonly proj?: string | undefined
  readonly dir?: string | undefined
  readonly framework?: string | undefined
  /** Turns the watcher on or off. Left out, an open workspace stays as it is, and a new one watches. */
  readonly watch?: boolean | undefined
}

/** The open workspaces: one for each target and framework. */
export class Workspaces {
  readonly opened = new Emitter<Workspace>()
  readonly #open = new Map<string, LiveWorkspace>()

  all(): Workspace[] {
    return Array.from(this.#open.values())
  }

  /** Undefined when no solution or project is at or above the directory. */
  async find(request: WorkspaceRequest): Promise<Workspace | undefined> {
    const target = await findTarget(request)
    if (!target) return undefined
    // Daemons may share the cache, so the home is part of the folder's name.
    const key = hashOf(homeDirectory(), target.path, target.framework ?? "").slice(0, 12)
    let workspace = this.#open.get(key)
    if (!workspace) {
      const name = basename(target.path).replace(/[^\w.-]/g, "_")
      workspace = new LiveWorkspace(target, join(cacheDirectory(), "workspaces", `${name}-${key}`))
      workspace.watching = true
      this.#open.set(key, workspace)
      this.opened.emit(workspace)
    }
    if (request.watch !== undefined) workspace.watching = request.watch
    return workspace
  }

  async require(request: WorkspaceRequest): Promise<Workspace> {
    const workspace = await this.find(request)
    if (workspace) return workspace
    throw new FsliveError(
      "usage",
      `There is no solution or F# project at or above ${request.directory}. Name one with --sln, --proj or --dir.`,
    )
  }

  async closeAll(): Promise<void> {
    const open = Array.from(this.#open.values())
    this.#open.clear()
    await Promise.all(open.map((workspace) => workspace.close()))
  }
}
