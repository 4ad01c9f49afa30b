import { closeSync, copyFileSync, existsSync, openSync, rmSync } from "node:fs"
import { createRequire } from "node:module"
import type Libsql from "libsql"
import { attempt } from "../base/attempt.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { migrations } from "./migrations.ts"
import { salvage } from "./salvage.ts"

/** Named parameters. libsql ends the process on a boolean. */
export type Values = Readonly<Record<string, string | number | null>>

const companions = ["", "-wal", "-shm"]

// It fails on damage. A prepared statement would do too, but would keep the file open until it is collected.
const soundnessCheck = `
  CREATE TEMP TABLE soundness (verdict CONSTRAINT sound CHECK (verdict = 'ok'));
  INSERT INTO soundness SELECT * FROM pragma_quick_check;
  DROP TABLE soundness;`

/** One SQLite file at the current version. A finished write survives the end of this process, however it ends. */
export class Database {
  /** Where a damaged file went, if there was one. What could be read of it is in this one. */
  readonly setAsideAs: string | undefined
  readonly #file: string
  readonly #connection: Libsql.Database
  readonly #statements = new Map<string, Libsql.Statement>()

  constructor(file: string) {
    this.#file = file
    const sound = this.#explaining(() => connectIfSound(file))
    this.setAsideAs = sound ? undefined : this.#explaining(() => setAside(file))
    this.#connection = sound ?? this.#explaining(() => connect(file))
    this.#explaining(() => this.#migrate())
    if (this.setAsideAs) this.#salvage(this.setAsideAs)
  }

  /** Returns the id of the row that was last inserted. */
  run(sql: string, values: Values = {}): number {
    return this.#explaining(() => Number(this.#prepared(sql).run(values).lastInsertRowid))
  }

  /** Text is cut at its first NUL. Select `json_quote(column)` to get all of it. */
  all<Row>(sql: string, values: Values = {}): Row[] {
    return this.#explaining(() => this.#prepared(sql).all(values) as Row[])
  }

  atomically(work: () => void): void {
    this.#explaining(() => this.#connection.transaction(work).immediate())
  }

  /** Moves the write-ahead log into the file, which is then complete by itself. */
  settle(): void {
    this.all("PRAGMA wal_checkpoint(TRUNCATE)")
  }

  #prepared(sql: string): Libsql.Statement {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare(sql)
    this.#statements.set(sql, statement)
    return statement
  }

  #migrate(): void {
    const version = this.all<{ user_version: number }>("PRAGMA user_version")[0]?.user_version ?? 0
    if (version > migrations.length) {
      this.#connection.close()
      throw new FsliveError(
        "usage",
        `${this.#file} was written by a newer fslive: its version is ${version}, and this one knows up to ${migrations.length}. Update fslive, or set FSLIVE_HOME to another folder.`,
      )
    }
    this.#connection.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA foreign_keys = ON")
    for (const [index, migration] of migrations.entries())
      if (index >= version)
        this.atomically(() => this.#connection.exec(`${migration}; PRAGMA user_version = ${index + 1}`))
  }

  /** It reads a copy, since SQLite would write to the file that is set aside. */
  #salvage(aside: string): void {
    const copy = `${this.#file}.salvage`
    try {
      copyDatabase(aside, copy)
      salvage(this.#connection, copy)
    } catch (error) {
      log(`Not all of ${aside} was read: ${messageOf(error)}`)
    } finally {
      attempt(() => removeDatabase(copy))
    }
  }

  #explaining<T>(work: () => T): T {
    try {
      return work()
    } catch (error) {
      if (error instanceof FsliveError) throw error
      const fix = isDamage(error)
        ? "Run fslive stop: the next daemon sets it aside, and saves what it can."
        : "Check its permissions, and that the disk has room."
      throw new FsliveError("unavailable", `Cannot use ${this.#file}: ${messageOf(error)}. ${fix}`, { cause: error })
    }
  }
}

function connect(file: string): Libsql.Database {
  // People type passwords into a REPL. SQLite gives its other files this one's mode.
  closeSync(openSync(file, "a", 0o600))
  return new (loadLibsql())(file, { timeout: 2000 })
}

function connectIfSound(file: string): Libsql.Database | undefined {
  const connection = connect(file)
  try {
    connection.exec(soundnessCheck)
    return connection
  } catch (error) {
    connection.close()
    if (isDamage(error)) return undefined
    throw error
  }
}

function setAside(file: string): string {
  const aside = `${file}.damaged-${new Date().toISOString().replace(/\D/g, "")}`
  copyDatabase(file, aside)
  removeDatabase(file)
  return aside
}

function copyDatabase(from: string, to: string): void {
  removeDatabase(to)
  for (const suffix of companions) if (existsSync(from + suffix)) copyFileSync(from + suffix, to + suffix)
}

function removeDatabase(file: string): void {
  for (const suffix of companions.toReversed()) rmSync(file + suffix, { force: true })
}

function isDamage(error: unknown): boolean {
  const { code = "", message } = error as { code?: string; message: string }
  return /^SQLITE_(NOTADB|CORRUPT)/.test(code) || /constraint failed: sound|unsupported file format/.test(message)
}

/** It has a native part, so it is not bundled, and only a daemon that has sessions pays for it. */
function loadLibsql(): typeof Libsql {
  try {
    return createRequire(import.meta.url)("libsql") as typeof Libsql
  } catch (error) {
    throw new FsliveError(
      "usage",
      `Sessions need the libsql package, which did not load on ${process.platform}-${process.arch}: ${messageOf(error).split("\n")[0]}. Install fslive again, without --omit=optional.`,
    )
  }
}
