import type Libsql from "libsql"
import { attempt } from "../base/attempt.ts"

/** Parents first, each with the number by which its rows are ordered on disk and the table that counts it up. */
const tables = [
  { table: "sessions", key: "id", counter: "sessions" },
  { table: "choices", key: "session", counter: "sessions" },
  { table: "submissions", key: "id", counter: "submissions" },
  { table: "pieces", key: "submission", counter: "submissions" },
]

/** Reading past damage costs a query for each row that was lost, so it ends somewhere. */
const mostFailedReads = 50_000
const guessedLast = 2000

/** Copies each row that can still be read from a damaged file into a new database of the same version. */
export function salvage(connection: Libsql.Database, damagedFile: string): void {
  const succeeds = (sql: string): boolean => attempt(() => (connection.exec(sql), true)) ?? false
  const numberFrom = (sql: string): number | undefined =>
    attempt(() => (connection.prepare(sql).raw().all() as number[][])[0]?.[0])
  let failedReads = 0

  function copy(table: string, key: string, first: number, last: number): void {
    const rows = `SELECT * FROM damaged.${table} WHERE ${key} BETWEEN ${first} AND ${last}`
    if (failedReads > mostFailedReads || succeeds(`INSERT OR IGNORE INTO main.${table} ${rows}`)) return
    failedReads++
    if (first === last) return
    const middle = Math.floor((first + last) / 2)
    copy(table, key, first, middle)
    copy(table, key, middle + 1, last)
  }

  // A writable schema is also what lets SQLite read a file that was cut short.
  connection.exec("PRAGMA foreign_keys = OFF; PRAGMA writable_schema = ON")
  if (succeeds(`ATTACH '${damagedFile.replaceAll("'", "''")}' AS damaged`)) {
    for (const { table, key, counter } of tables) {
      const last =
        numberFrom(`SELECT seq FROM damaged.sqlite_sequence WHERE name = '${counter}'`) ??
        numberFrom(`SELECT max(${key}) FROM damaged.${table}`)
      failedReads = 0
      copy(table, key, 1, last ?? guessedLast)
    }
    succeeds("DETACH damaged")
  }
  connection.exec(`
    DELETE FROM sessions WHERE NOT json_valid(spec);
    DELETE FROM choices WHERE session NOT IN (SELECT id FROM sessions);
    DELETE FROM submissions WHERE session NOT IN (SELECT id FROM sessions);
    DELETE FROM pieces WHERE submission NOT IN (SELECT id FROM submissions);
    PRAGMA writable_schema = OFF; PRAGMA foreign_keys = ON`)
}
