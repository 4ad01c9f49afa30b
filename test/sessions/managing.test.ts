import { execFileSync } from "node:child_process"
import { existsSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { beforeAll, describe, expect, test } from "vitest"
import { type Address, ask, startDaemon } from "../daemon/requests.ts"
import { createCli, runProcess } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { isRunning } from "../support/processes.ts"

const cwd = temporaryFolder({
  "lib.fsx": "let fromFile = 7",
  "data.txt": "four",
  "mes données/Shapes.fs": "module Shapes\nlet side = 3",
  "mes données/start.fsx": Buffer.from('\uFEFFlet área = Shapes.side * 3\r\nprintfn "started";;\r\n', "utf16le"),
})
const cli = createCli({ cwd })
let address: Address
beforeAll(async () => void (address = await startDaemon(cli)))

const api = async (name: string, input: object = {}) =>
  (await ask(address, `/api/${name}`, { body: JSON.stringify({ directory: cwd, ...input }) })).value
const valueOf = async (code: string, input: object = {}) =>
  (await api("eval", { code, ...input })).results.at(-1).bindings[0]?.value

describe("several sessions", () => {
  test("have workers and definitions of their own, and a switch is its client's alone", async () => {
    await valueOf('let who = "first"')
    const { value: made } = await cli.json(["session", "new", "second"])
    expect(made).toMatchObject({ id: "2", name: "second", state: "Ready" })
    await cli.run(["eval", 'let who = "second"'])
    expect(await valueOf("who")).toBe('"second"')
    expect(await valueOf("who", { client: "editor" })).toBe('"first"')
    await api("session-switch", { client: "editor", session: "second" })
    await cli.run(["session", "switch", "default"])
    expect([await valueOf("who"), await valueOf("who", { client: "editor" })]).toEqual(['"first"', '"second"'])
    expect((await cli.run(["eval", "--session", "2", "who"])).stdout).toContain('"second"')
    expect((await cli.run(["session", "list"])).stdout).toMatch(/^\* 1: Ready, pid \d+.*\n {2}2 \(second\): Ready/)

    expect((await cli.json(["session", "stop", "second"])).value.state).toBe("Stopped")
    expect(isRunning(made.pid)).toBe(false)
    expect(await valueOf("who", { client: "editor" })).toBe('"first"')
    expect((await api("eval", { session: "2", code: "who" })).error.message).toContain("session switch 2 opens it")
    await api("session-switch", { client: "editor", session: "2" })
    expect(await valueOf("who", { client: "editor" })).toBe('"second"')
    await api("session-stop", { client: "editor" })
  })

  test.each([
    [["eval", "--session", "nine", "1"], "There is no session nine. These are open: 1."],
    [["session", "new", "7up"], "a word that starts with a letter"],
    [["eval", "--load", "absent.fsx", "1"], `there is no file ${join(cwd, "absent.fsx")}`],
    [["eval", "--bare", "--dir", ".", "1"], "--bare loads no project"],
    [["session", "replay", "9999"], "There is no submission 9999"],
    [["session", "complete", "x", "--cursor", "2"], "a place within the code"],
  ])("wrong usage is named: %j", async (args, message) => {
    expect(await cli.run(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) })
  })
})

describe("while an evaluation runs", () => {
  test("status, completion and checking answer, and evaluations wait in order", async () => {
    await valueOf("type Cup = { Litres: float };; let order = ResizeArray<int>();; let pour cup = cup.Litres")
    const running = cli.start(["eval", 'printfn "running"; while true do ()'])
    await running.waitFor("running")
    const queued: Promise<unknown>[] = []
    for (const number of [1, 2, 3]) {
      queued.push(api("eval", { code: `order.Add ${number}` }))
      expect((await api("session-status")).state).toBe("Evaluating")
      await api("session-check", { code: "1" })
    }
    expect(await api("session-complete", { code: "let c = { Litres = 1. }\nc.li + 1.", cursor: 28 })).toMatchObject({
      typed: "li",
      items: [{ name: "Litres" }],
    })
    expect((await api("complete", { name: "pou" })).names).toEqual(["pour"])
    const checked = await cli.json(["session", "check", 'order.Add 9\npour "tea"'])
    expect(checked).toMatchObject({ code: 1, value: { diagnostics: [{ code: "FS0001", line: 2, column: 6 }] } })
    expect((await api("cancel")).workerLost).toBe(false)
    await Promise.all(queued)
    expect(await valueOf("List.ofSeq order")).toBe("[1; 2; 3]")
    expect((await api("session-events", { count: 2 })).events).toMatchObject([
      { kind: "submitted", message: "List.ofSeq order" },
      { kind: "evaluated", message: "succeeded" },
    ])
  })

  test.each([
    "1 + 1",
    "let same = 1;;\nlet same = same + 1;;\nsame",
    "let twin = 1\nlet twin = 2",
    "let partial (Some x) = x",
    "let broken =",
    'let é = "😀" + 1\r\nmissing',
  ])("a check gives the diagnostics of evaluating: %j", async (code) => {
    const { diagnostics } = await api("session-check", { code })
    const { results } = await api("eval", { code })
    const brief = (all: any[]) => all.map(({ code: number, line, severity }) => `${severity} ${number} at ${line}`)
    // An evaluation stops at its first error.
    const evaluated = brief(results.flatMap((result: any) => result.diagnostics))
    expect(brief(diagnostics)).toEqual(expect.arrayContaining(evaluated))
    expect(diagnostics.length > 0).toBe(evaluated.length > 0)
  })
})

describe("a reset", () => {
  test.each([[[]], [["--hard"]]])("takes the standby, and another is made: %j", async (flags) => {
    await valueOf("let old = 1")
    await expect.poll(async () => (await api("session-status")).standbyPid).toBeGreaterThan(0)
    const before = await api("session-status")
    expect((await cli.run(["session", "reset", ...flags])).code).toBe(0)
    expect(await api("session-status")).toMatchObject({ state: "Ready", pid: before.standbyPid })
    expect(await api("eval", { code: "old" })).toMatchObject({ ok: false, notices: [] })
    expect(isRunning(before.pid)).toBe(false)
  })
})

describe("history", () => {
  test("exports as a script that prints under dotnet fsi what the session printed", async () => {
    const submissions = [
      '#load "lib.fsx"',
      "let n = 1;; let n = n + Lib.fromFile // hides the first",
      "let wrong: int = true",
      'type Été = { Jours: int };; let show x =\n                              printfn "%A" x',
      'show { Jours = n };; show (System.IO.File.ReadAllText "data.txt", __SOURCE_DIRECTORY__)',
      '41;; show (it + 1);; failwith<unit> "no";; show """a\r\n;;b"""',
    ]
    let printed = ""
    for (const code of submissions) for (const { stdout } of (await api("eval", { code })).results) printed += stdout
    const elsewhere = temporaryFolder()
    const file = join(elsewhere, "out.fsx")
    expect((await cli.run(["session", "export", file])).code).toBe(0)
    expect(await runProcess("dotnet", ["fsi", file], { cwd: elsewhere })).toMatchObject({ code: 0, stdout: printed })
    expect(printed).toContain("42")
    expect((await cli.run(["session", "export"])).stdout).toBe(readFileSync(file, "utf8"))
    expect(await cli.run(["session", "export", file])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("--force"),
    })
  })

  test("is searched in code and output, in any case, and across resets and sessions", async () => {
    const found = async (...args: string[]) =>
      (await cli.json(["session", "history", ...args])).value.entries.map((one: any) => [
        one.outcome,
        one.code.slice(0, 12),
      ])
    expect(await found("éTÉ")).toEqual([["succeeded", "type Été = {"]])
    expect(await found("has type", "-n", "1")).toEqual([["failed", "let wrong: i"]])
    expect(await found("let who")).toHaveLength(1)
    expect(await found("let who", "--all")).toHaveLength(2)
    await valueOf('printf "\\027[2J"')
    expect((await cli.run(["session", "history", "-n", "1"])).stdout).toContain("\\x1b[2J")
  })
})

test("-r, --lib, --load and --use make a session of their own, whose files each worker runs afresh", async () => {
  const sdks = execFileSync("dotnet", ["--list-sdks"], { encoding: "utf8" })
  const [, version = "", root = ""] = /(\S+) \[(.+)\]\s*$/.exec(sdks) ?? []
  const library = join(root, version, "Newtonsoft.Json.dll")
  expect(existsSync(library)).toBe(true)
  const flags = ["-r:Newtonsoft.Json.dll", "--lib", `.,${dirname(library)}`]
  flags.push("--load", "mes données/Shapes.fs", "--use:mes données/start.fsx")
  expect(
    await cli.run([...flags, "eval", "let json = Newtonsoft.Json.JsonConvert.SerializeObject [ área ]"]),
  ).toMatchObject({
    stdout: 'val json: string = "[9]"\n',
    stderr: expect.stringContaining("At start-up, start.fsx printed:\nstarted"),
  })
  expect(await valueOf("área")).toBeUndefined()

  writeFiles(cwd, { "mes données/Shapes.fs": "module Shapes\nlet side = 4" })
  await cli.run(["session", "resume", ...flags])
  // With no command, they open the REPL, and later commands follow.
  expect((await cli.run(flags, { stdin: "json;;" })).stdout).toContain('"[12]"')
  expect(await valueOf("área")).toBe("12")
})
