import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import type { Explanation, TestReport, Trace } from "../../src/testing/report.ts"
import { createCli, withoutStandbys } from "../support/cli.ts"
import { writeFiles } from "../support/folders.ts"
import { operationsOf } from "../support/operations.ts"
import { temporarySolution } from "../support/solution.ts"
import { bakery } from "./bakery.ts"

const root = temporarySolution(bakery)
const cli = createCli({ cwd: root, env: withoutStandbys })
const call = operationsOf(cli, root)

type Edit = [from: string, to: string]

/** Saves the solution with these edits, and no others. */
function save(...edits: Edit[]) {
  const edited = Object.entries(bakery).map(([path, text]) => [
    path,
    edits.reduce((sofar, [from, to]) => sofar.replace(from, to), text),
  ])
  writeFiles(root, Object.fromEntries(edited.filter(([path, text]) => saved[path!] !== text)))
  saved = Object.fromEntries(edited)
  expect(edits.filter(([from]) => !Object.values(bakery).some((text) => text.includes(from)))).toEqual([])
}
let saved = bakery

const run = (input = {}) => call<TestReport>("test", input)
const short = (name: string) => name.replace(/^T[.+]|\(.*/g, "")
const failed = ({ tests }: TestReport) =>
  tests.filter(({ outcome }) => outcome === "failed").map(({ name }) => short(name))
const ran = ({ tests, generation }: TestReport) =>
  tests.filter((one) => one.generation === generation).map(({ name }) => short(name))
const hosts = async () => [...new Set((await call<{ trace: Trace }>("testTrace")).trace.tests.map(({ host }) => host))]
const reasons = async (name: string) =>
  (await call<{ tests: Explanation[] }>("explainTest", { name })).tests[0]!.reasons
const lineOf = (path: string, text: string) => saved[path]!.split("\n").findIndex((line) => line.includes(text)) + 1

let all: string[]
beforeAll(async () => {
  const first = await run()
  if (!first.ok) throw new Error(JSON.stringify(first))
  all = ran(first)
})

const everything = "everything"
const cases: [what: string, edit: Edit, failures: string[], selected?: string[] | typeof everything][] = [
  ["an operator", ["int = a + b", "int = a - b"], ["adds"]],
  ["spaces in a string", ['"loaf  " + name', '"loaf " + name'], ["labels"]],
  ["indentation alone", ["    count <- count + 10", "        count <- count + 10"], ["indents"]],
  ["an inline function", ["x * 2", "x * 3"], ["inlines"]],
  ["a literal", ["Dozen = 12", "Dozen = 13"], ["literal"], ["functions", "literal", "ovens", "resource", "skipped"]],
  ["an anonymous record's value", ["Left = 1", "Left = 5"], ["anonymous"]],
  ["two closures that change places", ["x + 1); (fun x -> x * 5", "x * 5); (fun x -> x + 1"], ["closures"]],
  ["a constant array", ["11; 12", "10; 12"], ["array"]],
  ["an exception handler", ["-> -1", "-> -2"], ["handlers"]],
  ["a builder's member", ["b + a", "b * a"], ["builder"]],
  ["a service that a container makes", ["Heat = 200", "Heat = 180"], ["injected"]],
  [
    "a signature file alone",
    ["val sign:", "val abs: int -> int\nval sign:"],
    ["signature"],
    ["functions", "ovens", "resource", "signature", "skipped"],
  ],
  ["a test", ["same 5 (", "same 6 ("], ["adds"]],
  ["work on another thread", ["() = 21", "() = 22"], ["thread"]],
  ["work of an agent", ["n + 100", "n + 200"], ["agentA", "agentB"]],
  ["a reader of a table that no test changes", ['+ "!"', '+ "?"'], ["looks"]],
  ["code that no test runs", ["never called", "still not"], []],
  ["a lazy value's code", ["() = 8", "() = 80"], ["lazyA", "lazyB"], everything],
  ["a reader of a lazy value", ["same 8 Stock.flour", "same 9 Stock.flour"], ["lazyA"]],
  ["code behind a cache in a lazy value", ["() = 6", "() = 60"], ["shelfA", "shelfB"]],
  ["code behind a cache", ["n * n", "n * n * n"], ["cacheA", "cacheB"]],
  ["a counter, which must start afresh", ["tickets + 1", "1 + tickets"], [], ["counts"]],
  ["a fixture's code", ["() = 9", "() = 90"], ["Baking.one", "Baking.two"]],
  ["a module value's code", ["() = 7", "() = 70"], ["opensA", "opensB"], everything],
  ["a theory's data", ["() = 3", "() = 30"], ["row"], everything],
  [
    "a new type",
    ["let unused", "type Wood() = interface IOven with member _.Heat = 1\nlet unused"],
    ["ovens"],
    everything,
  ],
  [
    "a new function",
    ["let unused", "let secret () = 1\nlet unused"],
    ["functions"],
    ["functions", "ovens", "resource", "skipped"],
  ],
  ["a skip that goes", ['(Skip = "later")', ""], ["skipped"], ["functions", "ovens", "resource", "skipped"]],
  [
    "a new test",
    ["let rows", "let [<Fact>] fresh () = same 1 2\nlet rows"],
    ["fresh"],
    ["fresh", "functions", "ovens", "resource", "skipped"],
  ],
]

test.each(cases)("%s", async (_, edit, failures, selected = failures) => {
  save(edit)
  const report = await run()
  save()
  expect(failed(await run())).toEqual([])
  expect([report.diagnostics.filter(({ severity }) => severity === "error"), report.problems]).toEqual([[], []])
  expect(failed(report)).toEqual(failures)
  expect(ran(report)).toEqual(selected === everything ? all : selected)
})

test("a patched host does not show a test what code that has since gone left in a mutable", async () => {
  await run({ all: true })
  const pure: Edit = ["    tickets <- tickets + 1\n    tickets", "    tickets + 1"]
  save(pure)
  expect(failed(await run())).toEqual([])
  save(pure, ["same 1 (Stock.ticket ())", "same 2 (Stock.ticket ())"])
  expect(failed(await run())).toEqual(["counts"])
})

test("a patched host gives a failure the lines of today, and a comment then moves them without a run", async () => {
  const lower: Edit = ["let add a", "// one\n// two\nlet add a"]
  save()
  await run()
  // It must have passed twice in one process for a failure there to count.
  for (const limit of [99, 98]) {
    save(["n > 100", `n > ${limit}`])
    expect([ran(await run()), await hosts()]).toEqual([["checks"], ["patched"]])
  }
  const failure = async () => {
    const report = await run()
    const { file, line, stackTrace } = report.tests.find(({ outcome }) => outcome === "failed")!
    expect([file, line]).toEqual([join(root, "Lib/Prices.fs"), lineOf("Lib/Prices.fs", "too many")])
    expect(stackTrace).toContain(`Tests.fs:line ${lineOf("Tests/Tests.fs", "Prices.check 50")}`)
    return report.ran
  }
  save(["n > 100", "n > 9"], lower)
  expect([await failure(), await hosts()]).toEqual([1, ["patched"]])
  expect(await reasons("checks")).toEqual(["It runs code that changed: Prices.check.", "It ran in a patched host."])
  expect(await reasons("adds")).toEqual([expect.stringContaining("None of the code that it ran")])
  save(["n > 100", "n > 9"], ["let same", "(* a\n b\n c *)\nlet same"])
  expect(await failure()).toBe(0)
})

test("a failure runs again after any edit to code, and first", async () => {
  save(["n > 100", "n > 9"], ["int = a + b", "int = b + a"], ["() = 21", "() = 20 + 1 * id 1"])
  const report = await run()
  expect([ran(report), failed(report)]).toEqual([["adds", "checks", "thread"], ["checks"]])
  save(["n > 100", "n > 9"], ["() = 7", "() = 6 + id 1"])
  expect(ran(await run())).toEqual(all)
  expect((await call<{ trace: Trace }>("testTrace")).trace.tests[0]?.name).toBe("T.checks")
})

test("a failure stays red while something else runs", async () => {
  save()
  expect(ran(await run({ filter: "adds" }))).toEqual(["adds"])
  save(['"confirm": false', '"confirm": false, "policies": { "unit": "disabled" }'])
  const held = await run()
  expect([held.ok, failed(held)]).toEqual([false, ["checks"]])
  expect(held.tests.find(({ name }) => name === "T.thread")).toMatchObject({ outcome: "stale", heldBy: "disabled" })
  save()
  expect((await run()).ok).toBe(true)
})

test("unsaved text has results of its own", async () => {
  const file = join(root, "Lib/Prices.fs")
  const unsaved = (text: string) => call<TestReport>("testUnsaved", { buffers: [{ file, text }] })
  const broken = await unsaved(saved["Lib/Prices.fs"]!.replace("int = a + b", "int = a - b"))
  expect([broken.unsaved, broken.ran, failed(broken)]).toEqual([[file], 1, ["adds"]])
  const wrong = await unsaved("module Prices\nlet add = (")
  expect([wrong.diagnostics[0]?.file, new Set(wrong.tests.map(({ outcome }) => outcome))]).toEqual([
    file,
    new Set(["stale"]),
  ])
  const onDisk = await run()
  expect([onDisk.ok, onDisk.unsaved, onDisk.generation]).toEqual([true, undefined, broken.generation])
  expect((await cli.json(["eval", "Prices.add 2 3"])).value.results[0].bindings[0].value).toBe("5")
  await expect(call("testUnsaved", { buffers: [{ file: "Other.fs", text: "" }] })).rejects.toThrow("not a source file")
})

test("every edit so far was read from pieces that agree with the whole images", async () => {
  expect((await cli.run(["logs", "--lines", "1000"])).stdout).not.toMatch(/do not add up|is (linked|read) whole/)
})

test("results outlast the daemon, for as long as the code is the same", async () => {
  await cli.stop()
  save(["int = a + b", "int = a - b"])
  const report = await run()
  expect([ran(report), failed(report), report.tests.length]).toEqual([["adds"], ["adds"], all.length])
})

test("an embedded resource", async () => {
  save()
  writeFiles(root, { "Lib/motto.txt": "stale" })
  expect(failed(await run())).toEqual(["resource"])
})
