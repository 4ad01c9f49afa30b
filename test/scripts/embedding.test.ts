import { mkdirSync, symlinkSync } from "node:fs"
import { createRequire } from "node:module"
import { join } from "node:path"
import { expect, test } from "vitest"
import type * as exported from "../../src/client/index.ts"
import { createCli, runProcess, withoutStandbys } from "../support/cli.ts"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { examples } from "./embedding-examples.ts"

const cwd = temporaryFolder({ "package.json": '{ "type": "module" }' })
const installed = join(cwd, "node_modules/fsharp-live")
process.env.FSLIVE_HOME = createCli().home
Object.assign(process.env, withoutStandbys)
mkdirSync(join(cwd, "node_modules"))
symlinkSync(repository, installed, "junction")

const { createClient } = createRequire(join(cwd, "index.js"))("fsharp-live") as typeof exported
const fsharp = createClient({ directory: cwd })

test.each(examples.map((code, index) => [index + 1, code]))("the manual's example %i runs", async (_, code) => {
  writeFiles(cwd, { "example.js": code })
  expect(await runProcess(process.execPath, ["example.js"], { cwd })).toMatchObject({ code: 0, stdout: "", stderr: "" })
})

test.each([
  [
    "{| Name = \"é\"; Tags = set [ 2; 1 ]; Next = (None: int option); Pair = 1.5, Some 'c' |}",
    { Name: "é", Tags: [1, 2], Next: null, Pair: [1.5, "c"] },
  ],
  ['Map [ "a", Map [ 1, [| 2m |] ] ], dict [ "b", () ]', [{ a: [[1, [2]]] }, { b: null }]],
  ["(Ok 1L: Result<int64, string>), System.Int64.MaxValue", [{ case: "Ok", fields: [1] }, "9223372036854775807"]],
  ["System.DayOfWeek.Monday, System.DateOnly(2020, 1, 2), ResizeArray [ true ]", ["Monday", "2020-01-02", [true]]],
  ["()", null],
  ["fun (x: int) -> x", undefined],
  ["Seq.initInfinite id", undefined],
  ["System.Linq.Enumerable.Repeat(1, 3)", undefined],
  ["[ nan ]", undefined],
  ["let cycle = ResizeArray<obj>() in cycle.Add cycle; box cycle", undefined],
])("the JSON form of %s", async (code, json) => {
  expect((await fsharp.evalExpression(code)).json).toEqual(json)
})

test("a definition is not an expression, whatever `it` was before", async () => {
  await fsharp.evalExpression("1")
  await expect(fsharp.evalExpression("let one = 1")).rejects.toThrow("does not end in an expression")
})

test("a tooltip has the library's documentation, and nothing where there is no name", async () => {
  expect(await fsharp.tooltip("1\n|> List.replicate 2", 2, 10)).toMatchObject([
    { summary: expect.stringContaining("replicating") },
  ])
  expect(await fsharp.tooltip("1", 9, 9)).toEqual([])
})
