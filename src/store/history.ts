import type { Database } from "./database.ts"

/** `interrupted`: the daemon ended while it ran. */
export const outcomes = ["running", "succeeded", "failed", "cancelled", "crashed", "interrupted"] as const

export type Outcome = (typeof outcomes)[number]

export type Entry = {
  readonly id: number
  readonly session: number
  readonly at: number
  readonly client: string
  /** Where the caller was, and the name under which the code was evaluated. */
  readonly directory: string
  readonly file: string
  readonly code: string
  readonly outcome: Outcome
  readonly output: string
}

type Piece = { readonly code: string; readonly line: number; readonly column: number }

/** A piece that succeeded. */
export type KeptPiece = Pick<Entry, "directory" | "file"> & { readonly submission: number; readonly piece: Piece }

export type Search = {
  /** Null for all of them. */
  readonly session: number | null
  /** In the code or the output, in any letter case. */
  readonly text: string
  readonly before: number | null
  readonly limit: number
}

const entryColumns = "id, session, at, client, directory, file, json_quote(code) AS code, outcome, output"
const sinceReset = "session = :session AND submissions.id > (SELECT reset_after FROM sessions WHERE id = :session)"

/** Every submission, its outcome, and those of its pieces that succeeded. */
export class History {
  readonly #database: Database

  constructor(database: Database) {
    this.#database = database
    database.run("UPDATE submissions SET outcome = 'interrupted' WHERE outcome = 'running'")
  }

  begin(submission: Pick<Entry, "session" | "client" | "directory" | "file" | "code">): number {
    return this.#database.run(
      "INSERT INTO submissions (session, at, client, directory, file, code) VALUES (:session, :at, :client, :directory, :file, :code)",
      { ...submission, at: Date.now() },
    )
  }

  /** A piece that may define something is exempt from the retention limit until a reset. */
  keep(submission: number, position: number, { code, line, column }: Piece, mayDefine: boolean): void {
    this.#database.run("INSERT INTO pieces VALUES (:submission, :position, :code, :line, :column, :mayDefine)", {
      submission,
      position,
      code,
      line,
      column,
      mayDefine: Number(mayDefine),
    })
  }

  finish(id: number, outcome: Outcome, output: string): void {
    const values = { id, outcome, output: output.replaceAll("\0", "\u2400") }
    this.#database.run("UPDATE submissions SET outcome = :outcome, output = :output WHERE id = :id", values)
  }

  /** What came before stays in the history, and is no longer part of the session. */
  markReset(session: number): void {
    this.#database.run(
      "UPDATE sessions SET reset_after = (SELECT ifnull(max(id), 0) FROM submissions) WHERE id = :session",
      { session },
    )
  }

  piecesSinceReset(session: number): KeptPiece[] {
    return this.#database
      .all<Omit<KeptPiece, "piece"> & Piece>(
        `SELECT submission, directory, file, json_quote(pieces.code) AS code, line, indent AS "column"
         FROM submissions JOIN pieces ON submission = id WHERE ${sinceReset} ORDER BY submission, position`,
        { session },
      )
      .map(unquoted)
      .map(({ submission, directory, file, ...piece }) => ({ submission, directory, file, piece }))
  }

  crashesSinceReset(session: number): Entry[] {
    const sql = `SELECT ${entryColumns} FROM submissions WHERE ${sinceReset} AND outcome IN ('crashed', 'interrupted')`
    return this.#database.all<Entry>(sql, { session }).map(unquoted)
  }

  /** Whether the retention limit has taken statements from after the last reset. */
  isTrimmed(session: number): boolean {
    const sql = "SELECT id FROM sessions WHERE id = :session AND trimmed_through > reset_after"
    return this.#database.all(sql, { session }).length > 0
  }

  entry(id: number): Entry | undefined {
    return this.#database.all<Entry>(`SELECT ${entryColumns} FROM submissions WHERE id = :id`, { id }).map(unquoted)[0]
  }

  /** The newest that fit, oldest first. */
  search({ text, ...bounds }: Search): Entry[] {
    const sql = `SELECT ${entryColumns} FROM submissions
      WHERE (:session IS NULL OR session = :session) AND (:before IS NULL OR id < :before)
        AND (submissions.code GLOB :pattern OR output GLOB :pattern)
      ORDER BY id DESC LIMIT :limit`
    return this.#database
      .all<Entry>(sql, { ...bounds, pattern: patternFor(text) })
      .map(unquoted)
      .toReversed()
  }
}

function unquoted<Row extends { code: string }>(row: Row): Row {
  return { ...row, code: JSON.parse(row.code) as string }
}

/** LIKE ignores the case of ASCII letters only. */
function patternFor(text: string): string {
  const either = (character: string): string => {
    const forms = new Set([character, character.toLowerCase(), character.toUpperCase()])
    const single = Array.from(forms).filter((form) => form.length === character.length)
    return single.length > 1 || "*?[".includes(character) ? `[${single.join("")}]` : character
  }
  return `*${Array.from(text, either).join("")}*`
}
