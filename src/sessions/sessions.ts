import { rmSync } from "node:fs"
import { join } from "node:path"
import { homeDirectory } from "../base/paths.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { Session, type SessionStatus } from "./session.ts"

export type { SessionStatus }

/** One session for each workspace, and a bare one for everywhere else. */
export class Sessions {
  readonly #sessions = new Map<Workspace | undefined, Session>()
  #lastNumber = 0

  statuses(): SessionStatus[] {
    return Array.from(this.#sessions.values(), (session) => session.status())
  }

  existing(workspace: Workspace | undefined): Session | undefined {
    return this.#sessions.get(workspace)
  }

  of(workspace: Workspace | undefined): Session {
    const existing = this.existing(workspace)
    if (existing) return existing
    workspace?.closed.throwIfAborted()
    const session = new Session(String(++this.#lastNumber), workspace, workspace?.scratchDirectory ?? bareDirectory())
    this.#sessions.set(workspace, session)
    workspace?.closed.addEventListener("abort", () => {
      this.#sessions.delete(workspace)
      void session.close()
    })
    return session
  }
}

/** Emptied of what an earlier daemon left there. */
function bareDirectory(): string {
  const directory = join(homeDirectory(), "bare-session")
  rmSync(directory, { recursive: true, force: true, maxRetries: 5 })
  return directory
}
