import { join } from "node:path"
import { expect, test } from "vitest"
import { createCli, runProcess } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { aheadOfTime, projectFile, temporarySolution } from "../support/solution.ts"

let shop = `namespace Shop
type Item = { Name: string }
type Coupon = { Percent: int }
type internal Key = { Code: int }
module Cart =
    [<Literal>]
    let Limit = 5
    let mutable visits = 0
    let total prices = List.sum prices + 1
    let inline twice x = x * 2
    let item name = { Name = name }
    let retired () = 8
    let adders (n: int) = [ fun x -> x + 1 ]
    let internal secret () = 41
    let moved () : int =
        failwith "moved"
    let fail () : int =
        moved () + 1
`
const till = "module Till\nlet charge () = Shop.Cart.total [ 100 ]\n"
const tillProject = { sources: ["Till.fs"], references: ["../Shop/Shop.fsproj"], properties: aheadOfTime }

const cwd = temporarySolution({
  "Shop/Shop.fsproj": projectFile({ sources: ["Shop.fs"] }),
  "Shop/Shop.fs": shop,
  "Till/Till.fsproj": projectFile(tillProject),
  "Till/Till.fs": till,
})
const cli = createCli({ cwd })

function edit(...changes: [string, string][]) {
  for (const [before, after] of changes) {
    expect(shop).toContain(before)
    shop = shop.replace(before, after)
  }
  writeFiles(cwd, { "Shop/Shop.fs": shop })
}

// Without the watcher, nothing but the evaluation itself can notice a save.
async function evaluate(code: string) {
  const { value } = await cli.json(["eval", "--no-watch", code])
  const values = value.results.map((result: any) => (result.ok ? result.bindings[0]?.value : JSON.stringify(result)))
  return { ...value, values }
}
const pid = async () => (await cli.json(["status"])).value.sessions[0].pid
let firstPid = 0

test("a saved body runs at once, in the project's users too, and bindings stay", async () => {
  const defined = await evaluate(`open System.Collections.Generic
let log = List<string>()
log.Add "statement"
let once, (xs: seq<int>) = (log.Add "value"; 1), [ 1; 2 ];;
let mutable count = 0;;
let nothing: (int[] * int[,]) option = None;;
let next = let n = ref 0 in fun () -> n.Value <- n.Value + 1; n.Value;;
let bump = (); fun () -> count <- count + 1;;
let shadowed = 1;; let first () = shadowed;; let shadowed = 2;;
[<Literal>]
let Mine = 3;;
let scaled x = twice x + Limit;;
let tea = item "tea";;
let boxed = box [ item "hidden" ];;
let typed: Item = { Name = "typed" };;
let coupon = { Percent = 10 };;
let before = retired ();;
let usesRetired () = retired ();;
type Note = { Text: string };;
let internal key = { Code = 1 };;
let note = { Text = "n" };;
module Tools =
    log.Add "module statement"
    let triple x = x * 3;;
count <- 7; visits <- 3; next ()`)
  expect(defined).toMatchObject({ ok: true })
  firstPid = await pid()
  edit(["prices + 1", "prices + 2"])
  expect(await evaluate("total [];; charge ();; count")).toMatchObject({
    values: ["2", "102", "7"],
    behind: false,
    notices: [],
  })
})

test("what was just added can be used, and values stay the same objects", async () => {
  edit(
    [
      "module Cart =",
      "type Size = Small | Large of int\nmodule Extra =\n    let sizes = [ Small; Large 2 ]\nmodule Cart =",
    ],
    ["x * 2", "x * 20"],
    ["Limit = 5", "Limit = 6"],
    ["    let moved", "    let internal added () = secret () + 1\n    let moved"],
  )
  expect(
    await evaluate(
      "it;; sizes;; added ();; scaled 1;; bump (); count;; visits;; next ();; first (), shadowed, Mine, nothing;; Tools.triple once;; List.ofSeq log",
    ),
  ).toMatchObject({
    values: [
      "7",
      "[Small; Large 2]",
      "42",
      "26",
      "8",
      "3",
      "2",
      "(1, 2, 3, None)",
      "3",
      '["statement"; "value"; "module statement"]',
    ],
    notices: ["Computed again from source: bump, note."],
  })
  expect(await pid()).toBe(firstPid)
})

test("a type that changed shape is seen anew, and the values that it affects are named", async () => {
  edit(
    ["Name: string", "Name: string; Price: int"],
    ["Name = name", "Name = name; Price = 4"],
    ["    let retired () = 8\n", ""],
  )
  const code =
    'tea.Price;; (unbox<Item list> boxed).Head.Price;; sprintf "%A" { Name = "a"; Price = 2 };; coupon.Percent + before + count'
  expect(await evaluate(code)).toMatchObject({
    values: ["4", "4", expect.stringContaining("Price = 2"), "26"],
    notices: [
      "Affected by a type that changed shape: tea, boxed, typed.",
      "Computed again from source: bump, tea, boxed, note.",
      expect.stringMatching(/^Dropped typed, because it no longer compiles: .*'Price'/),
      expect.stringMatching(/^Dropped usesRetired, because it no longer compiles: .*'retired'/),
    ],
  })
  expect(await pid()).toBe(firstPid)
})

test("a stack trace has the current lines of patched and of moved code", async () => {
  edit(["module Cart =", "\n\nmodule Cart ="], ["moved () + 1", "moved () + 2"])
  const lineOf = (text: string) => shop.split("\n").findIndex((line) => line.includes(text)) + 1
  const { results } = await evaluate("fail () + 1")
  expect(results[0].exception.stackTrace.match(/\w+(\.fs)?:line \d+/g)).toEqual([
    `Shop.fs:line ${lineOf('failwith "moved"')}`,
    `Shop.fs:line ${lineOf("moved () + 2")}`,
    "stdin:line 1",
  ])
})

test("with errors the last good code runs, and every answer says so", async () => {
  edit(["prices + 2", 'prices + "3"'])
  const stale = { values: ["2"], behind: true, notices: [expect.stringContaining("errors in Shop")] }
  expect(await evaluate("total []")).toMatchObject(stale)
  expect(await evaluate("total []")).toMatchObject(stale)
  edit(['prices + "3"', "prices + 3"])
  expect(await evaluate("total []")).toMatchObject({ values: ["3"], behind: false, notices: [] })
})

test("only the session sees internals", async () => {
  writeFiles(cwd, { "Till/Till.fs": `${till}let peek () = Shop.Cart.secret ()\n` })
  expect(await cli.run(["check", "--no-watch"])).toMatchObject({ code: 1, stdout: expect.stringContaining("FS1094") })
  expect((await evaluate("secret ();; key")).values).toEqual(["41", "{ Code = 1 }"])
  writeFiles(cwd, { "Till/Till.fs": till })
})

test.runIf(runsLongTests)(
  "a new package replaces the worker, and the definitions are rebuilt without their statements",
  async () => {
    writeFiles(cwd, { "Till/Till.fsproj": projectFile({ ...tillProject, packages: { "System.Text.Json": "11.0.0" } }) })
    expect(await evaluate("scaled 1;; List.ofSeq log;; count;; tea.Price")).toMatchObject({
      values: ["26", '["value"]', "0", "4"],
      notices: [
        expect.stringContaining("new worker, because the packages"),
        expect.stringMatching(/^Computed again from source: log, .*count/),
        expect.stringContaining("Dropped before"),
      ],
    })
    expect(await pid()).not.toBe(firstPid)
  },
)

test("a held lambda whose captures changed is named", async () => {
  await evaluate("let held = Shop.Cart.adders 5")
  edit(["fun x -> x + 1 ]", "fun x -> x + n ]"])
  const { values, notices } = await evaluate("(Shop.Cart.adders 5).Head 1")
  expect(values).toEqual(["6"])
  expect(notices).toEqual([expect.stringMatching(/^A value holds the closure at Shop.fs:\d+, which was replaced/)])
})

test("a save renews the standby, and --rebuild refuses errors and keeps the session", async () => {
  const status = async () => (await cli.json(["status"])).value.sessions[0]
  edit(["prices + 3", 'prices + "4"'])
  expect(await cli.run(["session", "reset", "--rebuild"])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/Shop.fs.*error FS/),
  })
  expect((await evaluate("tea.Price")).values).toEqual(["4"])

  edit(['prices + "4"', "prices + 4"])
  await cli.run(["check"])
  await expect.poll(async () => (await status()).standbyPid).toBeGreaterThan(0)
  const renewed = (await status()).standbyPid
  await cli.run(["session", "reset", "--rebuild"])
  expect(await evaluate("total []")).toMatchObject({ values: ["4"], notices: [] })
  expect(await pid()).toBe(renewed)

  await expect.poll(async () => (await status()).standbyPid).toBeGreaterThan(0)
  const patched = (await status()).standbyPid
  edit(["prices + 4", "prices + 5"])
  await cli.run(["session", "reset"])
  expect(await evaluate("total []")).toMatchObject({ values: ["5"], notices: [] })
  expect(await pid()).toBe(patched)
})

test("the session resumes with its projects under another daemon, and exports with them", async () => {
  await evaluate('let mint = item "mint";; printfn "%d %d %d" mint.Price (charge ()) (secret ())')
  await cli.stop()
  expect((await evaluate("mint.Price")).values).toEqual(["4"])
  const elsewhere = temporaryFolder()
  await cli.run(["session", "export", join(elsewhere, "shop.fsx")])
  await cli.stop()
  expect(await runProcess("dotnet", ["fsi", join(elsewhere, "shop.fsx")])).toMatchObject({
    code: 0,
    stdout: "4 105 41\n",
  })
})
