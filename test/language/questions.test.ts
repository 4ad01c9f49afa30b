import { basename, join } from "node:path"
import { describe, expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { writeFiles } from "../support/folders.ts"
import { operationsOf } from "../support/operations.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"
import { checks, find, garden, plants } from "./garden.ts"

const optimised = "module Fast\nlet quick = Garden.Plants.grow 3\n"
const root = temporarySolution({
  ...garden,
  // It is compiled whole, so its answers cannot come from checkpoints.
  "Fast/Fast.fsproj": projectFile({
    sources: ["Fast.fs"],
    references: ["../Lib é/Lib.fsproj"],
    properties: { Optimize: "true" },
  }),
  "Fast/Fast.fs": optimised,
})
const cli = createCli({ cwd: root })
const call = operationsOf(cli, root)
const inPlants = (marked: string, text = plants) => ({ file: "Lib é/Plants.fs", ...find(text, marked) })
const inChecks = (marked: string) => ({ file: "Tests/Checks.fs", ...find(checks, marked) })
const linesOf = (uses: { file: string; line: number }[]) =>
  uses.map(({ file, line }) => `${basename(file).replace(/\.fs$/, "")}:${line}`).toSorted()

describe("refs", () => {
  test.each([
    ["a function, but not a local of its name", inPlants("let ‸grow"), "Beds:5 Checks:6 Fast:2 Plants:24"],
    ["that local", inChecks("in ‸grow"), "Checks:9 Checks:9"],
    ["a field", inChecks("‸Name"), "Beds:5 Checks:6 Plants:4"],
    ["a case", inChecks("‸Winter"), "Checks:8 Plants:8"],
    ["a case's field", inChecks("‸frost"), "Checks:8 Plants:8"],
    ["a class and its constructor", inPlants("‸Pot"), "Checks:7 Checks:7 Checks:7 Checks:7 Plants:13"],
    ["one overload", inChecks('‸Fill "x"'), "Checks:7 Plants:16"],
    ["a property", inPlants("‸Size"), "Checks:7 Plants:14"],
    ["a named argument", inPlants("Fill(‸litres"), "Checks:7 Plants:15 Plants:15"],
    ["an interface's member", inPlants("_.‸Water"), "Checks:7 Plants:11 Plants:18"],
    ["an active pattern's case", inChecks("‸Tall"), "Checks:8 Plants:20 Plants:20"],
    ["an operator", inChecks("‸+++"), "Checks:8 Plants:21 Plants:28"],
    ["a value with a signature", inChecks("‸hidden"), "Beds.fsi:5 Beds:6 Checks:9"],
    ["a module that is named like a namespace", inPlants("module ‸Text"), "Plants:33 Plants:38"],
    ["a package's method", inChecks("‸Equal(5"), "Checks:12 Checks:15"],
  ])("finds %s", async (_, position, expected) => {
    const { uses, unchecked } = await call("refs", position)
    expect([linesOf(uses).join(" "), unchecked]).toEqual([expected, []])
  })

  test("prints the name's own column, past characters outside the BMP, and can keep to one file", async () => {
    const { line, column } = inChecks("|> ‸grow")
    const { value } = await cli.json(["refs", "Tests/Checks.fs", `${line}`, `${column + 2}`, "--file"])
    expect(value).toMatchObject({ symbol: "grow", uses: [{ file: join(root, "Tests/Checks.fs"), line, column }] })
  })
})

test("tip gives the type and documentation of the workspace's symbols and of packages'", async () => {
  const { line, column } = inChecks("|> ‸grow")
  const { stdout } = await cli.run(["tip", "Tests/Checks.fs", `${line}`, `${column}`])
  expect(stdout).toMatch(/^val grow: by: int -> plant: Plant -> Plant\n +Makes a plant taller\.\n$/)
  expect((await call("tip", inChecks("Beds.‸plant"))).items[0].summary).toBe("A new one.")
  expect((await call("tip", inPlants("name.‸Length"))).items[0].summary).toContain("number of characters")
})

test("types writes out what was inferred, and nothing that is written already", async () => {
  const { stdout } = await cli.run(["types", "Lib é/Plants.fs", "24", "99"])
  expect(stdout).toContain(
    "24  let grow (by: int) (plant: Plant) : Plant =\n25      let height: int = plant.Height + by",
  )
  expect(stdout).toContain("let (>->): int -> int -> int = (+++)")
  expect((await call("types", { file: "Lib é/Plants.fs", from: 16, to: 16 })).lines).toEqual([
    { line: 16, text: "    member _.Fill(name: string) : int = name.Length" },
  ])
})

test("explore lists a module, a namespace and a type, by a full name or its end", async () => {
  const names = async (name: string) => (await call("explore", { name })).members.map((one: any) => one.name)
  expect((await cli.json(["explore", "Plants"])).value).toMatchObject({
    name: "Garden.Plants",
    members: expect.arrayContaining([expect.objectContaining({ name: "grow", summary: "Makes a plant taller." })]),
  })
  expect(await names("Garden")).toEqual(["Beds", "Plants"])
  expect(await names("System.Text")).toEqual(expect.arrayContaining(["Json", "StringBuilder"]))
  expect((await call("explore", { name: "string" })).members).toContainEqual(
    expect.objectContaining({ name: "Substring", summary: expect.stringContaining("substring") }),
  )
  await expect(names("Nowhere")).rejects.toThrow("no namespace, module or type Nowhere")
})

test("outline nests declarations, in a signature file too", async () => {
  expect((await cli.run(["outline", "Lib é/Plants.fs"])).stdout).toMatch(
    /1 +module Garden.Plants\n +4 +record Plant\n +4 +field Name[^]*8 +case Winter[^]*13 +class Pot\n +14 +property Size\n +15 +method Fill[^]*21 +function \+\+\+\n +24 +function grow\n/,
  )
  const { declarations } = await call("outline", { file: "Lib é/Beds.fsi" })
  expect(declarations[0].children.map(({ kind, name }: any) => `${kind} ${name}`)).toEqual([
    "function plant",
    "value hidden",
  ])
})

test("ast and --parse-only work on a file with errors, and on one in no project", async () => {
  writeFiles(root, { "Broken.fs": "module Broken\nlet fine = 41 + unknown\nlet broken = (1 +\n" })
  const [ast, parsed, clean] = await Promise.all([
    cli.run(["ast", "Broken.fs"]),
    cli.json(["check", "--parse-only", "Broken.fs"]),
    cli.run(["check", "--parse-only", "Lib é/Beds.fs", "scripts/main.fsx"]),
  ])
  expect(ast.stdout).toMatch(/SynExpr.Const \(2,12-2,14\)\n +constant: SynConst.Int32 "41"/)
  expect(ast.stderr).toMatch(/Broken.fs\(3,\d+\): error FS/)
  expect([parsed.code, clean.code]).toEqual([1, 0])
  expect(parsed.value.diagnostics.map(({ code }: any) => code)).not.toContain("FS0039")
})

test("a long list is not a deep tree", async () => {
  const buffers = [{ file: "Long.fsx", text: `let all = [ ${Array.from({ length: 3000 }, (_, n) => n).join("; ")} ]` }]
  const { tree } = await call("ast", { file: "Long.fsx", buffers })
  expect(JSON.stringify(tree).match(/SynConst.Int32/g)).toHaveLength(3000)
})

test("a script sees what it loads, as that is now", async () => {
  const twice = { file: "scripts/main.fsx", line: 2, column: 20 }
  expect((await call("tip", twice)).items).toEqual([{ signature: "val twice: x: int -> int", summary: "Doubles." }])
  writeFiles(root, { "scripts/helper.fsx": "\n\nlet twice (x: int) = x * 2 |> int64\n" })
  expect((await call("definition", twice)).places).toMatchObject([{ file: join(root, "scripts/helper.fsx"), line: 3 }])
  expect((await call("checkFile", twice)).ok).toBe(true)
  expect((await call("types", { ...twice, from: 2, to: 2 })).lines[0].text).toBe("let four: int64 = Helper.twice 2")
})

test.each([
  [["tip", "Stray.fs", "2", "5"], /Stray.fs is in no project .* Add it to a project/],
  [["tip", "Tests/Checks.fs", "2", "1"], /no symbol at .*Checks.fs\(2,1\)/],
  [["refs", "Tests/Checks.fs", "200", "1"], /The file has 16 lines/],
  [["refs", "Tests/Checks.fs", "0", "1"], /LINE is "0"/],
  [["outline", "All.slnx"], /not an F# file/],
  [["ast", "Missing.fs"], /There is no file/],
])("%j is refused with its cause", async (args, message) => {
  expect(await cli.run(args)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
})

test("rename refuses what it cannot do whole", async () => {
  await expect(call("rename", { ...inChecks("‸Equal"), newName: "x" })).rejects.toThrow("declared elsewhere")
  await expect(call("rename", { ...inPlants("‸String with"), newName: "x" })).rejects.toThrow("declared elsewhere")
  const buffers = [{ file: "Lib é/Plants.fs", text: `${plants}let broken: int = ""\n` }]
  await expect(call("rename", { ...inPlants("let ‸grow"), newName: "x", buffers })).rejects.toThrow("Errors keep")
})

test("another project sees unsaved text, and the disk again after it", async () => {
  const buffers = [{ file: "Lib é/Plants.fs", text: `${plants}let prune = 1\n` }]
  const offered = async (more = {}) =>
    (await call("completions", { ...inChecks("|> ‸grow"), ...more })).suggestions.map(({ name }: any) => name)
  expect(await offered({ buffers })).toContain("prune")
  expect(await offered()).not.toContain("prune")
  expect(await call("test")).toMatchObject({ ok: true, tests: { length: 2 } })
})

test("places and documentation are current after a save that other files are not compiled for", async () => {
  const moved = `// One\n// Two\n${plants.replace("taller", "higher")}`
  writeFiles(root, { "Lib é/Plants.fs": moved })
  expect((await call("check")).compiledFiles).not.toContain(join(root, "Tests/Checks.fs"))
  for (const position of [inChecks("|> ‸grow"), { file: "Lib é/Beds.fs", line: 5, column: 18 }]) {
    expect((await call("definition", position)).places).toMatchObject([find(moved, "let ‸grow")])
    expect((await call("tip", position)).items[0].summary).toBe("Makes a plant higher.")
  }
  expect(linesOf((await call("refs", inChecks("‸litres"))).uses)).toEqual(["Checks:7", "Plants:17", "Plants:17"])
})

test("a file after one with a syntax error still has answers, and refs says where it may have missed", async () => {
  writeFiles(root, { "Lib é/Plants.fs": `${plants}let broken = (\n` })
  const { uses, unchecked } = await call("refs", { file: "Lib é/Beds.fs", line: 5, column: 18 })
  expect([linesOf(uses), unchecked.toSorted()]).toEqual([
    ["Beds:5", "Checks:6", "Fast:2", "Plants:24"],
    ["Fast", "Tests"],
  ])
})
