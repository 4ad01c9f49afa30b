// A changed declaration compiles the files that can use it and no others, and the program is still the stock one.
import { appendFileSync } from "node:fs"
import { basename, join } from "node:path"
import { describe, expect, test } from "vitest"
import { createCli, runProcess } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { operationsOf } from "../support/operations.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"
import { comparableDiagnostics, stockDiagnostics } from "./stock.ts"
import { wayFiles, ways } from "./ways.ts"

const root = temporaryFolder(wayFiles([]))
const cli = createCli({ cwd: root })
const call = operationsOf(cli, root)
const names = Object.keys(ways)

async function check() {
  const { diagnostics, compiledFiles } = await call("check")
  const errors = diagnostics.filter(({ severity }: { severity: string }) => severity === "error")
  return { diagnostics, errors, files: compiledFiles.map((path: string) => basename(path, ".fs")) }
}

test("the solution compiles", async () => {
  expect((await check()).errors).toEqual([])
})

test.each(names)("%s reaches its own users only", async (name) => {
  writeFiles(root, { "Near/Base.fs": wayFiles(names.slice(0, names.indexOf(name) + 1))["Near/Base.fs"]! })
  const between = ways[name]!.middle ? [`${name}Middle`] : []
  expect(await check()).toMatchObject({ errors: [], files: ["Base", ...between, `${name}User`, `${name}User`] })
})

test("the diagnostics and the program are the stock ones, also once every user is compiled again", async () => {
  const stock = temporaryFolder(wayFiles(names))
  const diagnostics = await stockDiagnostics(stock)
  const { stdout } = await runProcess("dotnet", ["Far/bin/Debug/net10.0/Far.dll"], { cwd: stock })
  expect(diagnostics.join()).toContain("FS0044")
  for (const tail of ["", "// Compile again.\n"]) {
    writeFiles(root, wayFiles(names, tail))
    expect(comparableDiagnostics(root, (await check()).diagnostics)).toEqual(diagnostics)
    expect((await cli.run(["run"])).stdout).toBe(stdout)
  }
})

test("an added function compiles one file, and another project can complete it, misspell it and call it", async () => {
  const added = async (name: string) => {
    appendFileSync(join(root, "Near/Base.fs"), `let ${name} () = 1\n`)
    expect(await check()).toMatchObject({ errors: [], files: ["Base"] })
  }
  const file = join(root, "Far/Program.fs")

  await added("novelty")
  const { suggestions } = await call("completions", { file, line: 1, column: 6, buffers: [{ file, text: "Base." }] })
  expect(JSON.stringify(suggestions)).toContain("novelty")

  await added("curiosity")
  writeFiles(root, { "Far/Program.fs": "Base.curiosty () |> ignore\n" })
  expect((await check()).errors[0].message).toMatch(/Maybe you want.*curiosity/s)

  writeFiles(root, { "Far/Program.fs": "Base.curiosity () |> ignore\n" })
  expect(await check()).toMatchObject({ errors: [], files: ["Program"] })
})

test("a removed function is an error in the files that used it", async () => {
  writeFiles(root, { "Near/Base.fs": wayFiles(names)["Near/Base.fs"]! })
  expect(await check()).toMatchObject({ errors: [{ code: "FS0039" }], files: ["Base", "Program"] })
})

describe("with projects that share the import of another", () => {
  const hiding = (value: string) => `[<AutoOpen>]\nmodule Hiding =\n    let last = ${value}\n`
  const low = (weight: string) => ({
    "Low/Low.fs": `namespace Goods\ntype Crate() =\n    member _.Weight = ${weight}\n${hiding("1")}`,
  })
  const project = (name: string, source: string, references: string[], properties = {}) => ({
    [`${name}/${name}.fs`]: source,
    [`${name}/${name}.fsproj`]: projectFile({
      sources: [`${name}.fs`],
      references: references.map((other) => `../${other}/${other}.fsproj`),
      properties,
    }),
  })
  const top = `module Top
let weight: int = (Goods.Mid.get ()).Weight
let box: Alias.Box = Goods.Mid.get ()
let last: string = Goods.Hiding.last
`
  const directory = temporarySolution({
    ...project("Low", "", []),
    ...low("1"),
    // No code of this one mentions Low.
    ...project("Alias", "module Alias\ntype Box = Goods.Crate\n", ["Low"]),
    ...project("Mid", `namespace Goods\nmodule Mid =\n    let get () = Crate()\n${hiding('""')}`, ["Low"], {
      Optimize: "true",
    }),
    ...project("Top", top, ["Alias", "Mid"]),
    ...project("Apart", "module Apart\nlet box () = Alias.Box()\n", ["Alias"], {
      DisableTransitiveProjectReferences: "true",
    }),
  })
  const errorsIn = async (name: string) =>
    (await call("check", { directory })).diagnostics.filter(({ file }: any) => basename(file, ".fs") === name)

  test("a type is one type through every reference, and a later reference hides an earlier one", async () => {
    expect(await errorsIn("Top")).toEqual([])
  })

  test("a project does not see an assembly that only the others reference", async () => {
    expect((await errorsIn("Apart"))[0]).toMatchObject({ severity: "error", message: expect.stringContaining("'Low'") })
  })

  test("a type that arrives through a project on another route reaches a file that never names it", async () => {
    writeFiles(directory, low('"heavy"'))
    expect(await errorsIn("Top")).toMatchObject([{ code: "FS0193", line: 2 }])
  })
})
