import { rmSync } from "node:fs"
import { join } from "node:path"
import { homeDirectory } from "../base/paths.ts"
import { isProjectFile, isSolutionFile } from "../projects/solution-file.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { Workspaces } from "../workspace/workspaces.ts"
import { Session, type SessionStatus } from "./session.ts"
import { keyOfSpec, type SessionSpec } from "./spec.ts"

export type { SessionStatus }

/** One session for each spec. */
export class Sessions {
  readonly #workspaces: Workspaces
  readonly #sessions = new Map<string, Session>()
  #bareDirectory: string | undefined
  #lastNumber = 0

  constructor(workspaces: Workspaces) {
    this.#workspaces = workspaces
  }

  statuses(): SessionStatus[] {
    return Array.from(this.#sessions.values(), (session) => session.status())
  }

  existing(spec: SessionSpec): Session | undefined {
    return this.#sessions.get(keyOfSpec(spec))
  }

  /** The session that commands with this spec share. */
  of(spec: SessionSpec): Session {
    const session =
      this.existing(spec) ??
      new Session(String(++this.#lastNumber), spec, {
        bareDirectory: (this.#bareDirectory ??= emptyBareDirectory()),
        workspace: () => this.#workspaceOf(spec),
      })
    session.spec = spec
    this.#sessions.set(keyOfSpec(spec), session)
    return session
  }

  async #workspaceOf({ target, directory }: SessionSpec): Promise<Workspace | undefined> {
    if (!target) return undefined
    const flag = isSolutionFile(target.path) ? "sln" : isProjectFile(target.path) ? "proj" : "dir"
    return this.#workspaces.require({ directory, [flag]: target.path, framework: target.framework ?? undefined })
  }
}

/** Emptied of what an earlier daemon left there. */
function emptyBareDirectory(): string {
  const directory = join(homeDirectory(), "bare-session")
  rmSync(directory, { recursive: true, force: true, maxRetries: 5 })
  return directory
}
