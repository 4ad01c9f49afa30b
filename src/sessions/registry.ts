import type { Emitter } from "../base/emitter.ts"
import { FsliveError } from "../base/errors.ts"
import type { Database } from "../store/database.ts"
import { History } from "../store/history.ts"
import { trim } from "../store/retention.ts"
import { type Choice, type SessionRecord, SessionRecords } from "../store/session-records.ts"
import type { SessionEvent } from "./events.ts"
import { Session } from "./session.ts"
import { keyOfSpec, type SessionSpec, sessionSpec } from "./spec.ts"
import type { Surroundings } from "./surroundings.ts"

export type RegistrySetting = {
  readonly database: Database
  readonly surroundings: Surroundings
  readonly events: Emitter<SessionEvent>
  /** Exempts every session from the retention limit. */
  readonly persists: boolean
}

const submissionsBetweenTrims = 5000
const mostOpenSessions = 200

/** The stored sessions, and which of them each client is using. */
export class Registry {
  readonly history: History
  readonly #setting: RegistrySetting
  readonly #records: SessionRecords
  readonly #sessions = new Map<string, Session>()
  /** By the key of their specs. */
  readonly #shared = new Map<string, Session>()
  #choices: Choice[]

  constructor(setting: RegistrySetting) {
    this.#setting = setting
    this.history = new History(setting.database)
    this.#records = new SessionRecords(setting.database)
    if (!setting.persists) trim(setting.database)
    this.#choices = this.#records.choices()
    for (const record of this.#records.all()) this.#adopt(record)
  }

  /** Stopped ones included. */
  all(): Session[] {
    return Array.from(this.#sessions.values())
  }

  /** By its id or its name. */
  named(wanted: string): Session {
    const namesakes = this.all().filter(({ name }) => name === wanted)
    const found = this.#sessions.get(wanted) ?? namesakes.find(({ isStopped }) => !isStopped) ?? namesakes.at(-1)
    if (found) return found
    const open = this.#open().map(({ id, name }) => (name ? `${id} (${name})` : id))
    const known = open.length > 0 ? `These are open: ${open.join(", ")}.` : "None is open."
    throw new FsliveError("usage", `There is no session ${wanted}. ${known} See fslive session list --all.`)
  }

  /** The one that a client has switched to where commands have this spec. */
  chosen(client: string, spec: SessionSpec): Session | undefined {
    const place = keyOfSpec(spec)
    const choice = this.#choices.find((one) => one.client === client && one.place === place)
    return choice && this.#sessions.get(String(choice.session))
  }

  existing(spec: SessionSpec): Session | undefined {
    return this.#shared.get(keyOfSpec(spec))
  }

  /** The one that commands with this spec share. */
  of(spec: SessionSpec): Session {
    const session = this.existing(spec) ?? this.#add(null, spec, true)
    if (session.changeSpec(spec)) this.#records.changeSpec(Number(session.id), JSON.stringify(spec))
    return session
  }

  /** One that commands reach only by its id or by a switch. */
  create(spec: SessionSpec, name: string | null): Session {
    const namesake = this.#open().find((session) => name !== null && session.name === name)
    if (namesake)
      throw new FsliveError(
        "usage",
        `Session ${namesake.id} is already named ${name}. Choose another name, or stop it.`,
      )
    return this.#add(name, spec, false)
  }

  /** A stopped session is opened again. */
  choose(client: string, spec: SessionSpec, session: Session): void {
    const choice = { client, place: keyOfSpec(spec), session: Number(session.id) }
    this.#records.choose(choice)
    this.#choices = this.#records.choices()
    session.reopen()
  }

  /** Its history stays. Resolves once its worker has ended. */
  stop(session: Session): Promise<void> {
    if (!session.isStopped) this.#records.stop(Number(session.id))
    this.#choices = this.#records.choices()
    if (this.existing(session.spec) === session) this.#shared.delete(keyOfSpec(session.spec))
    return session.stop()
  }

  /** Stops the sessions that have no worker. */
  prune(): Session[] {
    const stale = this.#open().filter((session) => ["Uninitialized", "Faulted"].includes(session.status().state))
    for (const session of stale) void this.stop(session)
    return stale
  }

  #open(): Session[] {
    return this.all().filter(({ isStopped }) => !isStopped)
  }

  #add(name: string | null, spec: SessionSpec, isShared: boolean): Session {
    if (this.#open().length >= mostOpenSessions)
      throw new FsliveError("usage", `${mostOpenSessions} sessions are open. Stop some, or run fslive session prune.`)
    return this.#adopt(this.#records.add(name, JSON.stringify(spec), isShared))
  }

  #adopt({ id, name, isShared, stoppedAt, ...record }: SessionRecord): Session {
    const { database, surroundings, events, persists } = this.#setting
    const spec = sessionSpec.parse(JSON.parse(record.spec))
    const session = new Session({ id, name, spec }, this.history, surroundings)
    this.#sessions.set(session.id, session)
    if (isShared) this.#shared.set(keyOfSpec(spec), session)
    if (stoppedAt !== null) void session.stop()
    if (persists) this.#records.keepAll(id)
    session.events.on((event) => {
      events.emit(event)
      if (event.kind === "submitted" && (event.submission ?? 1) % submissionsBetweenTrims === 0) trim(database)
    })
    return session
  }
}
