import { createServer } from "node:net"
import { join } from "node:path"
import { expect, test } from "vitest"
import type { TestEvent } from "../../src/testing/events.ts"
import { createCli } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { operationsOf } from "../support/operations.ts"
import { projectFile, temporarySolution, xunitPackages } from "../support/solution.ts"

// Neither this folder nor the port is something that selection can see.
const outside = temporaryFolder({ "weather.txt": "fine" })
const port = await new Promise<number>((resolve) => {
  const server = createServer().listen(0, "127.0.0.1", () => {
    const { port: free } = server.address() as { port: number }
    server.close(() => resolve(free))
  })
})

const library = ({ add = "a + b", kept = "1", browse = "1" } = {}) => `module Lib
let add a b : int = ${add}
let kept () = ${kept}
let browse () = ${browse}
`
const source = (more = "") => `module T
open System
open System.IO
open Xunit
let [<Fact>] adds () = Assert.Equal(5, Lib.add 2 3)
let [<Fact>] data () = Assert.Equal("beside", File.ReadAllText "../../../beside.txt")
let [<Fact>] weather () = Assert.Equal("fine", File.ReadAllText @"${join(outside, "weather.txt")}")
let [<Fact; Trait("Category", "Browser")>] browses () = Assert.Equal(1, Lib.browse ())
let [<Fact; Trait("Category", "Integration")>] integrates () = Assert.Equal(2, Lib.add 1 1)
// The pool of interned strings stands in for a cache inside a package.
let [<Fact>] remembers () =
    let key = String [| 'k'; 'q'; 'z' |]
    if isNull (String.IsInterned key) then
        String.Intern key |> ignore
        Assert.Equal(1, Lib.kept ())
let [<Fact>] registers () =
    let key = String [| 'r'; 'q'; 'z' |]
    Assert.Null(String.IsInterned key)
    Assert.Equal(3, String.Intern(key).Length + Lib.add 0 0)
${more}
`
const root = temporarySolution({
  "Lib/Lib.fsproj": projectFile({ sources: ["Lib.fs"] }),
  "Lib/Lib.fs": library(),
  "Tests/Tests.fsproj": projectFile({
    sources: ["Tests.fs"],
    references: ["../Lib/Lib.fsproj"],
    packages: xunitPackages,
  }),
  "Tests/Tests.fs": source(),
  "Tests/beside.txt": "beside",
})
const cli = createCli({ cwd: root })
const call = operationsOf(cli, root)
const watcher = cli.start(["watch", "--json"])

/** The next verdict of a run, or of a confirmation. */
async function next(kind: "verdict" | "confirmation") {
  for (;;) {
    const event = JSON.parse(await watcher.waitFor(/.*\n/))
    if (event.type === "tests" && !event.unsaved && Boolean(event.confirmed) === (kind === "confirmation"))
      return event as TestEvent
  }
}
const save = (edit = {}) => writeFiles(root, { "Lib/Lib.fs": library(edit) })
const failures = (event: TestEvent) => event.failures.map(({ name }) => name)

test("a save holds a browser test back as stale, and a command runs it", async () => {
  expect(await next("verdict")).toMatchObject({ ran: 6, counts: { passed: 6, stale: 1 } })
  expect(await call("test")).toMatchObject({ ok: true, ran: 7 })
  expect((await next("confirmation")).disagreements).toBeUndefined()
  save({ browse: "2" })
  expect(await next("verdict")).toMatchObject({ ran: 0, counts: { passed: 6, failed: 0, stale: 1 } })
})

test("unsaved text runs only the tests whose policy is every", async () => {
  const buffers = [{ file: "Lib/Lib.fs", text: library({ add: "a + b + 1", browse: "2" }) }]
  const { tests } = await call("testUnsaved", { buffers })
  const outcomes = Object.fromEntries(tests.map(({ name, outcome, heldBy }: any) => [name, heldBy ?? outcome]))
  expect(outcomes).toMatchObject({ "T.adds": "failed", "T.integrates": "save", "T.browses": "demand" })
})

test("a test that cannot run twice in one process is not failed for it", async () => {
  save({ add: "b + a" })
  expect(await next("verdict")).toMatchObject({ ran: 3, failures: [] })
})

test("code that a package keeps the result of is found by the second run, and then never patched", async () => {
  save({ add: "b + a", kept: "2" })
  expect(failures(await next("verdict"))).toEqual(["T.remembers"])
})

test("an edit of such code loses nothing that the second run taught, even before the next confirmation", async () => {
  save({ add: "b + a", kept: "2 - 1" })
  expect(failures(await next("verdict"))).toEqual([])
  save({ add: "b + a", kept: "3" })
  expect(failures(await next("verdict"))).toEqual(["T.remembers"])
  save({ add: "b + a" })
  await next("verdict")
  save({ add: "b - a" })
  await next("verdict")
  const { tests } = (await call("testTrace")).trace
  expect(tests.filter(({ name }: any) => name === "T.adds")).toMatchObject([{ outcome: "failed", host: "patched" }])
})

test("what selection cannot see is found when idle, reported, and red from then on", async () => {
  save()
  await next("verdict")
  writeFiles(outside, { "weather.txt": "rain" })
  save({ add: "a + b + 0 * id a" })
  expect(failures(await next("verdict"))).toEqual([])
  const confirmed = await next("confirmation")
  expect([failures(confirmed), confirmed.disagreements]).toEqual([
    ["T.weather"],
    [{ name: "T.weather", project: "Tests", kind: "missed selection", reported: "passed", found: "failed" }],
  ])
  writeFiles(outside, { "weather.txt": "fine" })
})

test("a data file wakes a watcher, and an editor's swap file does not count", async () => {
  writeFiles(root, { "Tests/beside.txt": "other" })
  expect(failures(await next("verdict"))).toEqual(["T.data"])
  writeFiles(root, { "Lib/.Lib.fs.swp": "", "Lib/Lib.fs": `// moved\n${library({ add: "a + b + 0 * id a" })}` })
  expect((await next("verdict")).ran).toBe(0)
})

test("a host that still holds a port does not stay in the way of the next", async () => {
  const listens = `let mutable held = null\nlet [<Fact>] listens () =\n    held <- new Net.Sockets.TcpListener(Net.IPAddress.Loopback, ${port})\n    held.Start()`
  writeFiles(root, { "Tests/beside.txt": "beside", "Tests/Tests.fs": source(listens) })
  expect(failures(await next("verdict"))).toEqual([])
  expect(await call("test", { all: true })).toMatchObject({ ok: true, ran: 8 })
})

test("a data file that changes while the tests run makes them run once more", async () => {
  const spoils = `let [<Fact>] spoils () = File.WriteAllText("../../../beside.txt", "spoilt")`
  writeFiles(root, { "Tests/Tests.fs": source(spoils) })
  let first = await next("verdict")
  while (first.generation < (await call("check")).generation) first = await next("verdict")
  const again = await next("verdict")
  expect([again.generation, failures(again)]).toEqual([first.generation, ["T.data"]])
})
