import { existsSync } from "node:fs"
import { join } from "node:path"
import { Emitter } from "../base/emitter.ts"
import { messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { homeDirectory } from "../base/paths.ts"
import type { Settings } from "../base/settings.ts"
import { Database } from "../store/database.ts"
import type { Workspaces } from "../workspace/workspaces.ts"
import type { SessionEvent } from "./events.ts"
import { Registry } from "./registry.ts"
import type { Session, SessionStatus } from "./session.ts"
import { Surroundings } from "./surroundings.ts"

/** The daemon's sessions. Their database opens on first need, so that nothing else depends on it. */
export class Sessions {
  readonly events = new Emitter<SessionEvent>()
  readonly #file = join(homeDirectory(), "sessions.db")
  readonly surroundings: Surroundings
  readonly #settings: Settings
  #opened: { readonly database: Database; readonly registry: Registry } | undefined
  #untold: string[] = []

  constructor(workspaces: Workspaces, settings: Settings) {
    this.surroundings = new Surroundings(workspaces, settings.standbys)
    this.#settings = settings
    // These settings bear on the stored sessions even if this daemon uses none.
    if (!settings.resumes || settings.persists) this.statuses()
  }

  get registry(): Registry {
    return (this.#opened ??= this.#open()).registry
  }

  /** Without opening the database, so none if no session has been asked for. */
  known(): Session[] {
    return this.#opened?.registry.all() ?? []
  }

  /** Of those that are open. It never fails. */
  statuses(): SessionStatus[] {
    try {
      const all = this.#opened || existsSync(this.#file) ? this.registry.all() : []
      return all.filter(({ isStopped }) => !isStopped).map((session) => session.status())
    } catch (error) {
      log(messageOf(error))
      return []
    }
  }

  /** What happened to the database, for whoever next uses a session. */
  takeNotices(): string[] {
    return this.#untold.splice(0)
  }

  /** Ends every worker. The next daemon resumes the sessions. */
  close(): void {
    for (const session of this.known()) void session.stop()
  }

  /** The last thing that a daemon does. */
  settle(): void {
    try {
      this.#opened?.database.settle()
    } catch (error) {
      log(messageOf(error))
    }
  }

  #open(): { database: Database; registry: Registry } {
    const database = new Database(this.#file)
    if (database.setAsideAs) {
      const notice = `The sessions' database was damaged, and is set aside as ${database.setAsideAs}. The sessions and history that could be read from it are kept.`
      log(notice)
      this.#untold.push(notice)
    }
    const { persists, resumes } = this.#settings
    const registry = new Registry({ database, surroundings: this.surroundings, events: this.events, persists })
    if (!resumes) registry.prune()
    return { database, registry }
  }
}
