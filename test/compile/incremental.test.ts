// Which files an edit makes the compiler go over. The differential test shows that this is enough.
import { basename, join } from "node:path"
import { expect, test } from "vitest"
import { memoryOf } from "../../src/processes/memory-use.ts"
import { createCli } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { operationsOf } from "../support/operations.ts"
import { descendantsOf } from "../support/processes.ts"
import { type Settings, shopFiles, start } from "./shop.ts"

const root = temporaryFolder(shopFiles(start))
// The runtime would size its young generation by the processor's cache, and memory would differ by machine.
const cli = createCli({ cwd: root, env: { DOTNET_GCgen0size: "4000000" } })
let settings = start

async function compiledAfter(change: Partial<Settings>) {
  settings = { ...settings, ...change }
  writeFiles(root, shopFiles(settings))
  const { value } = await cli.json(["check", "--no-watch"])
  return { ...value, files: value.compiledFiles.map((path: string) => basename(path)) }
}

test("the first check compiles every file", async () => {
  expect(await compiledAfter({})).toMatchObject({ ok: true, files: expect.arrayContaining(["Rules.fs", "Tests.fs"]) })
})

test.each<[string, Partial<Settings>, string]>([
  ["a body", { body: "a - b" }, "Rules.fs"],
  ["a module value", { moduleValue: "[ 4 ]" }, "Rules.fs"],
  ["a constant array", { constantArray: "1; 2; 3; 4; 5; 6; 7; 8" }, "Rules.fs"],
  ["an added private function", { privateHelper: "let private helper x = x + 1" }, "Rules.fs"],
  ["a body behind a signature file", { behindSignature: "1" }, "Tax.fs"],
  ["a test", { testBody: "6" }, "Tests.fs"],
])("%s compiles one file", async (_, change, file) => {
  expect(await compiledAfter(change)).toMatchObject({ ok: true, files: [file] })
})

test("a use of a private function that was just added is refused as such", async () => {
  const { diagnostics } = await compiledAfter({ privateUse: "let leak = Shop.Rules.helper 1" })
  expect(diagnostics).toContainEqual(expect.objectContaining({ code: "FS1094" }))
  expect((await compiledAfter({ privateUse: "" })).ok).toBe(true)
})

test("an error and its fix leave the other files compiled", async () => {
  expect(await compiledAfter({ typeError: ' + "text"' })).toMatchObject({ ok: false, files: ["Rules.fs"] })
  expect(await compiledAfter({ typeError: " + 1" })).toMatchObject({ ok: true, files: ["Rules.fs"] })
  expect(await compiledAfter({ syntaxError: "let broken = (" })).toMatchObject({ ok: false, files: [] })
  expect(await compiledAfter({ syntaxError: "" })).toMatchObject({ ok: true, files: [] })
})

test.each<[string, Partial<Settings>]>([
  ["an inline body", { inlineBody: "x * x" }],
  ["a literal", { literal: "11" }],
  ["a signature", { returnType: "3L" }],
])("%s compiles its users too, in every project", async (_, change) => {
  const { files } = await compiledAfter(change)
  expect(files).toEqual(expect.arrayContaining(["Rules.fs", "Orders.fs", "Tests.fs"]))
  expect(files).not.toContain("Tax.fs")
})

test("an added file leaves the others compiled", async () => {
  const { files } = await compiledAfter({ extraFile: "Extra.fs" })
  expect(files.filter((name: string) => name !== "Tests.fs")).toEqual(["Extra.fs"])
})

test("saving the same text makes no new generation", async () => {
  const { generation } = await compiledAfter({})
  expect((await compiledAfter({})).generation).toBe(generation)
})

test.runIf(process.platform === "linux")(
  "old states are let go, and no type is taken for its former self",
  async () => {
    const call = operationsOf(cli, root)
    const { pid } = await call("status")
    const megabytes = async () =>
      [...(await memoryOf(descendantsOf(pid), async () => "")).values()].reduce((sum, bytes) => sum + bytes) / 1e6
    const before = await megabytes()
    // Each makes a new Size, which Orders.fs and the tests of another project use.
    for (let edit = 0; edit < 16; edit++) {
      settings = { ...settings, caseOrder: `Small | Medium | Large | Other${edit}` }
      writeFiles(root, shopFiles(settings))
      expect(await call("check")).toMatchObject({
        ok: true,
        compiledFiles: expect.arrayContaining([join(root, "Tests/Tests.fs")]),
      })
    }
    // The collector's slack alone comes to about 100.
    expect((await megabytes()) - before).toBeLessThan(250)
  },
)
