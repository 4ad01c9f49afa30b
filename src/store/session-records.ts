import type { Database } from "./database.ts"

export type SessionRecord = {
  readonly id: number
  readonly name: string | null
  /** JSON. */
  readonly spec: string
  /** Whether commands with its spec come to it without being told to. */
  readonly isShared: boolean
  readonly stoppedAt: number | null
}

/** The session that a client has switched to in a place. */
export type Choice = { readonly client: string; readonly place: string; readonly session: number }

/** Which sessions there are, and who uses which. */
export class SessionRecords {
  readonly #database: Database

  constructor(database: Database) {
    this.#database = database
  }

  all(): SessionRecord[] {
    return this.#database
      .all<SessionRecord>(
        "SELECT id, name, spec, is_shared AS isShared, stopped_at AS stoppedAt FROM sessions ORDER BY id",
      )
      .map((row) => ({ ...row, isShared: Boolean(row.isShared) }))
  }

  add(name: string | null, spec: string, isShared: boolean): SessionRecord {
    const id = this.#database.run(
      "INSERT INTO sessions (name, spec, is_shared, created_at) VALUES (:name, :spec, :shared, :createdAt)",
      { name, spec, shared: Number(isShared), createdAt: Date.now() },
    )
    return { id, name, spec, isShared, stoppedAt: null }
  }

  changeSpec(id: number, spec: string): void {
    this.#database.run("UPDATE sessions SET spec = :spec WHERE id = :id", { id, spec })
  }

  /** Another session may take its place, so it is never shared again. */
  stop(id: number): void {
    this.#database.atomically(() => {
      this.#database.run("UPDATE sessions SET stopped_at = :now, is_shared = 0 WHERE id = :id", { id, now: Date.now() })
      this.#database.run("DELETE FROM choices WHERE session = :id", { id })
    })
  }

  /** Exempts a session from the retention limit, for good. */
  keepAll(id: number): void {
    this.#database.run("UPDATE sessions SET keeps_all = 1 WHERE id = :id", { id })
  }

  choices(): Choice[] {
    return this.#database.all("SELECT client, place, session FROM choices")
  }

  /** It opens a stopped session again. */
  choose(choice: Choice): void {
    this.#database.run("UPDATE sessions SET stopped_at = NULL WHERE id = :id", { id: choice.session })
    this.#database.run("INSERT OR REPLACE INTO choices VALUES (:client, :place, :session)", choice)
  }
}
