import { rmSync } from "node:fs"
import { join } from "node:path"
import { homeDirectory } from "../base/paths.ts"
import { isProjectFile, isSolutionFile } from "../projects/solution-file.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { Workspaces } from "../workspace/workspaces.ts"
import type { SessionSpec } from "./spec.ts"

type StandbyHolder = { dropStandby(): void }

/** What the workers of all sessions share: workspaces, folders, and the allowance of standbys. */
export class Surroundings {
  readonly #workspaces: Workspaces
  readonly #mostStandbys: number
  /** In the order in which they last asked. */
  readonly #holders = new Set<StandbyHolder>()
  #bareDirectory: string | undefined

  constructor(workspaces: Workspaces, mostStandbys: number) {
    this.#workspaces = workspaces
    this.#mostStandbys = mostStandbys
  }

  /** Undefined for a bare session. */
  async workspaceOf({ target, directory }: SessionSpec): Promise<Workspace | undefined> {
    if (!target) return undefined
    const flag = isSolutionFile(target.path) ? "sln" : isProjectFile(target.path) ? "proj" : "dir"
    return this.#workspaces.require({ directory, [flag]: target.path, framework: target.framework ?? undefined })
  }

  scratchDirectoryOf(workspace: Workspace | undefined): string {
    return workspace?.scratchDirectory ?? (this.#bareDirectory ??= emptyBareDirectory())
  }

  /** Whoever asked longest ago makes room. */
  allowsStandby(holder: StandbyHolder): boolean {
    this.#holders.delete(holder)
    this.#holders.add(holder)
    for (const oldest of this.#holders) {
      if (this.#holders.size <= this.#mostStandbys) break
      this.#holders.delete(oldest)
      oldest.dropStandby()
    }
    return this.#holders.has(holder)
  }
}

/** Emptied of what an earlier daemon left there. */
function emptyBareDirectory(): string {
  const directory = join(homeDirectory(), "bare-session")
  rmSync(directory, { recursive: true, force: true, maxRetries: 5 })
  return directory
}
