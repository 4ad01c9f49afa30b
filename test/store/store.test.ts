import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import fc from "fast-check"
import { expect, test } from "vitest"
import { Backoff } from "../../src/base/backoff.ts"
import { Database } from "../../src/store/database.ts"
import { History } from "../../src/store/history.ts"
import { trim } from "../../src/store/retention.ts"
import { SessionRecords } from "../../src/store/session-records.ts"
import { createCli } from "../support/cli.ts"
import { temporaryFolder } from "../support/folders.ts"

function open(file = join(temporaryFolder(), "sessions.db")) {
  const database = new Database(file)
  const [records, history] = [new SessionRecords(database), new History(database)]
  const add = (session: number, code: string, mayDefine = false) => {
    const id = history.begin({ session, client: "", directory: "/", file: "/stdin", code })
    history.keep(id, 0, { code, line: 0, column: 0 }, mayDefine)
    history.finish(id, "succeeded", "")
  }
  const codes = (session: number, text = "") =>
    history.search({ session, text, before: null, limit: 1000 }).map(({ code }) => code)
  return { file, database, records, history, add, codes, newSession: () => records.add(null, "{}", false).id }
}

test("any text is stored as it is, and a search takes its own literally", () => {
  const { add, codes, newSession } = open()
  const text = fc.string({ unit: fc.constantFrom(...Array.from("aÉé*?[]^-%_'\\\n😀")) })
  fc.assert(
    fc.property(fc.array(text), text, (all, wanted) => {
      const session = newSession()
      for (const code of all) add(session, code)
      const start = Array.from(wanted).slice(0, 2).join("")
      expect(codes(session, start)).toEqual(all.filter((code) => code.toLowerCase().includes(start.toLowerCase())))
    }),
    { seed: 1 },
  )
})

test("the retention limit spares what resuming needs, and sessions that persist", () => {
  const { database, records, history, add, codes, newSession } = open()
  const [limited, persisted, stopped] = [newSession(), newSession(), newSession()]
  records.keepAll(persisted)
  records.stop(stopped)
  for (const session of [limited, persisted]) {
    add(session, "let forgotten", true)
    history.markReset(session)
    add(session, "let needed", true)
    for (const code of ["1", "2", "3"]) add(session, code)
  }
  trim(database, { days: 1, submissions: 2 })
  expect(codes(limited)).toEqual(["let needed", "2", "3"])
  expect([history.isTrimmed(limited), history.isTrimmed(persisted)]).toEqual([true, false])
  expect(records.all()).toHaveLength(3)
  trim(database, { days: -1, submissions: 2 })
  expect(codes(limited)).toEqual(["let needed"])
  expect(codes(persisted)).toHaveLength(5)
  expect(records.all().map(({ id }) => id)).toEqual([limited, persisted])
})

test.each([
  ["overwritten", (bytes: Buffer) => Buffer.alloc(bytes.length, "text")],
  ["cut short", (bytes: Buffer) => bytes.subarray(0, 5000)],
  ["wrong in its last page", (bytes: Buffer) => bytes.fill(1, bytes.length - 4096)],
])("a file that is %s is set aside whole", (_name, damage) => {
  const { file, database, add, newSession } = open()
  add(newSession(), "let x = 1")
  database.settle()
  const [copy, damaged] = [join(temporaryFolder(), "sessions.db"), damage(readFileSync(file))]
  writeFileSync(copy, damaged)
  const reopened = open(copy)
  expect(readFileSync(reopened.database.setAsideAs!).equals(damaged)).toBe(true)
  const session = reopened.newSession()
  reopened.add(session, "let y = 2")
  expect(reopened.codes(session)).toEqual(["let y = 2"])
})

test.each([
  ["has a bad page", (bytes: Buffer) => bytes.fill(0x55, 40 * 4096, 42 * 4096)],
  ["is cut short", (bytes: Buffer) => bytes.subarray(0, bytes.length - 3 * 4096)],
])("the history of a file that %s is kept, but for what was there", (_name, damage) => {
  const { file, database, add, newSession } = open()
  const session = newSession()
  const all = Array.from({ length: 600 }, (_, index) => `let x${index} = "\0${"-".repeat(200)}"`)
  for (const code of all) add(session, code, true)
  database.settle()
  const copy = join(temporaryFolder(), "l'été.db")
  writeFileSync(copy, damage(readFileSync(file)))
  const { database: reopened, history, codes } = open(copy)
  expect(reopened.setAsideAs).toBeDefined()
  for (const kept of [codes(session), history.piecesSinceReset(session).map(({ piece }) => piece.code)]) {
    expect(kept.length).toBeGreaterThan(400)
    expect(kept).toEqual(all.filter((code) => kept.includes(code)))
  }
})

test("a newer version is refused and left as it is, and the daemon still serves", async () => {
  const cli = createCli()
  const { file, database } = open(join(cli.home, "sessions.db"))
  database.run("PRAGMA user_version = 99")
  database.settle()
  const before = readFileSync(file)
  expect(await cli.run(["eval", "1"])).toMatchObject({ code: 2, stderr: expect.stringMatching(/newer fslive.* 99/) })
  expect((await cli.json(["status"])).value.sessions).toEqual([])
  expect(readFileSync(file).equals(before)).toBe(true)
})

test("restarts wait twice as long each time, up to a limit that a steady minute lifts", () => {
  const backoff = new Backoff()
  expect([0, 1, 2, 3, 4, 5, 70_000].map((now) => backoff.next(now))).toEqual([100, 200, 400, 800, 1600, undefined, 100])
})
