import { basename, join } from "node:path"
import { noteOwners } from "../base/cache-use.ts"
import { Emitter } from "../base/emitter.ts"
import { FsliveError } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { cacheDirectory, homeDirectory } from "../base/paths.ts"
import { type Release, Usage } from "../base/usage.ts"
import { findTarget } from "../projects/discover.ts"
import type { Target } from "../projects/project.ts"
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

type Pool = {
  readonly opened: Emitter<Workspace>
  readonly open: Map<string, LiveWorkspace>
  readonly closing: Map<string, Promise<void>>
  readonly usages: WeakMap<Workspace, Usage>
  /** Held by those who follow every workspace. */
  readonly usageOfAll: Usage
}

/** The open workspaces: one for each target and framework. */
export class Workspaces {
  readonly opened: Emitter<Workspace>
  readonly #pool: Pool
  readonly #onFound: ((workspace: Workspace) => void) | undefined

  constructor(pool: Pool = emptyPool(), onFound?: (workspace: Workspace) => void) {
    this.opened = pool.opened
    this.#pool = pool
    this.#onFound = onFound
  }

  all(): Workspace[] {
    return Array.from(this.#pool.open.values())
  }

  /** Undefined when no solution or project is at or above the directory. */
  async find(request: WorkspaceRequest): Promise<Workspace | undefined> {
    const target = await findTarget(request)
    if (!target) return undefined
    const key = folderOf(target)
    const open = this.#pool.open.get(key)
    if (open && (open.closed.aborted || !open.isIntact)) void this.close(open)
    // A workspace that is closing empties the folder that its successor will use.
    if (this.#pool.closing.has(key)) await this.#pool.closing.get(key)
    const workspace = this.#pool.open.get(key) ?? this.#open(target, key)
    if (request.watch !== undefined) workspace.watching = request.watch
    this.#pool.usages.get(workspace)?.touch()
    this.#onFound?.(workspace)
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

  /** The same workspaces, of which each that is found is in use until the release. */
  lease(): { workspaces: Workspaces; release: Release } {
    let holds: Release[] | undefined = []
    return {
      workspaces: new Workspaces(this.#pool, (workspace) => holds?.push(this.hold(workspace))),
      release: () => {
        holds?.forEach((release) => release())
        holds = undefined
      },
    }
  }

  /** Keeps a workspace in use, or with none, all of them. */
  hold(workspace?: Workspace): Release {
    return ((workspace && this.#pool.usages.get(workspace)) ?? this.#pool.usageOfAll).hold()
  }

  idleMsOf(workspace: Workspace): number {
    return Math.min(this.#pool.usageOfAll.idleMs, this.#pool.usages.get(workspace)?.idleMs ?? 0)
  }

  /** The next request for it opens it anew. */
  async close({ target }: Workspace): Promise<void> {
    const { open, closing } = this.#pool
    const key = folderOf(target)
    const closed = open.get(key)?.close()
    if (!closed) return
    open.delete(key)
    closing.set(key, closed)
    await closed.finally(() => closing.delete(key))
  }

  async closeAll(): Promise<void> {
    await Promise.all(this.all().map((workspace) => this.close(workspace)))
  }

  #open(target: Target, key: string): LiveWorkspace {
    const workspace = new LiveWorkspace(target, key)
    noteOwners(key, [target.path, homeDirectory()])
    const usage = new Usage()
    workspace.watching = true
    workspace.generations.on(() => usage.touch())
    this.#pool.usages.set(workspace, usage)
    this.#pool.open.set(key, workspace)
    this.opened.emit(workspace)
    return workspace
  }
}

function emptyPool(): Pool {
  return { opened: new Emitter(), open: new Map(), closing: new Map(), usages: new WeakMap(), usageOfAll: new Usage() }
}

/** A workspace's own folder. Daemons may share the cache, so the home is part of its name. */
export function folderOf({ path, framework }: Target, home: string = homeDirectory()): string {
  const name = basename(path).replace(/[^\w.-]/g, "_")
  return join(cacheDirectory(), "workspaces", `${name}-${hashOf(home, path, framework ?? "").slice(0, 12)}`)
}
