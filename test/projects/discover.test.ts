import { symlinkSync } from "node:fs"
import { join } from "node:path"
import fc from "fast-check"
import { describe, expect, test } from "vitest"
import type { Sdk } from "../../src/processes/sdk.ts"
import { findTarget } from "../../src/projects/discover.ts"
import { usableFrameworks } from "../../src/projects/frameworks.ts"
import { readSolutionFile } from "../../src/projects/solution-file.ts"
import { isEditorFile, wildcardsOf } from "../../src/projects/wildcards.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { sln, slnx, utf16 } from "./support.ts"

describe("finding the target", () => {
  const root = temporaryFolder({
    "one/App.sln": utf16(sln("src/Lib/Lib.fsproj")),
    "one/src/Lib/Lib.fsproj": "",
    "one/src/Lib/Deep/File.fs": "",
    "one/tools/Tool/Tool.fsproj": "",
    "two/A.slnx": slnx("Both/Both.fsproj", "OnlyA/OnlyA.fsproj"),
    "two/B.slnx": slnx("Both/Both.fsproj"),
    "two/Both/Both.fsproj": "",
    "two/OnlyA/OnlyA.fsproj": "",
    "pair/A.fsproj": "",
    "pair/B.fsproj": "",
    "nested/a/b/Deep.fsproj": "",
    "empty/obj/Left.fsproj": "",
    "empty/.#Lock.fsproj": "",
  })
  symlinkSync(join(root, "one"), join(root, "link"), "junction")
  symlinkSync(join(root, "empty"), join(root, "empty/cycle"), "junction")
  const find = (directory: string, flags = {}) => findTarget({ directory: join(root, directory), ...flags })

  test.each([
    ["one", {}, "one/App.sln"],
    ["one/src/Lib/Deep", {}, "one/App.sln"],
    ["link/src/Lib", {}, "one/App.sln"],
    ["one/tools/Tool", {}, "one/tools/Tool/Tool.fsproj"],
    ["two/OnlyA", {}, "two/A.slnx"],
    ["two/Both", {}, "two/Both/Both.fsproj"],
    ["two", { sln: "B.slnx" }, "two/B.slnx"],
    ["one", { proj: "src/Lib" }, "one/src/Lib/Lib.fsproj"],
    ["", { dir: "one" }, "one/App.sln"],
    ["", { dir: "pair" }, "pair"],
    ["", { dir: "nested" }, "nested"],
    ["nested", {}, undefined],
    ["", { dir: "empty" }, undefined],
  ])("in %j with %j it is %s", async (directory, flags, expected) => {
    expect((await find(directory, flags))?.path).toBe(expected && join(root, expected))
  })

  test.each([
    ["two", {}, /--sln .*A\.slnx\n.*--sln .*B\.slnx/],
    ["pair", {}, /--proj .*A\.fsproj\n.*--proj .*B\.fsproj\n.*--dir/],
    ["one", { sln: "Gone.sln" }, /--sln .*Gone\.sln does not exist/],
    ["one", { proj: "App.sln" }, /Use --sln/],
    ["one", { dir: "App.sln" }, /is not a folder/],
    ["one", { sln: "App.sln", dir: "." }, /--sln and --dir cannot be used together/],
    ["one", { framework: "net10.0;net9.0" }, /not a target framework/],
  ])("in %j with %j it is a usage error", async (directory, flags, message) => {
    await expect(find(directory, flags)).rejects.toMatchObject({
      code: "usage",
      message: expect.stringMatching(message),
    })
  })
})

describe("solution files", () => {
  const folder = temporaryFolder()
  const read = (name: string, content: string | Buffer) => {
    writeFiles(folder, { [name]: content })
    return readSolutionFile(join(folder, name))
  }

  test("list the same projects in every format and encoding", () => {
    const name = fc.string({ unit: fc.constantFrom(..."aZ é日&'(,".split("")), minLength: 1, maxLength: 6 })
    const encode = fc.constantFrom(
      (text: string) => Buffer.from(text),
      utf16,
      (text: string) => utf16(text).swap16(),
      (text: string) => Buffer.from(`\ufeff${text}`),
    )
    const property = fc.property(fc.uniqueArray(name, { maxLength: 5 }), encode, (names, toBytes) => {
      const paths = names.map((part) => `x${part}x/${part}.fsproj`)
      const expected = paths.map((path) => join(folder, path))
      expect(read("S.sln", toBytes(sln(...paths)))).toEqual(expected)
      expect(read("S.slnx", toBytes(slnx(...paths).replaceAll("&", "&amp;")))).toEqual(expected)
    })
    fc.assert(property, { seed: 1 })
  })

  test("leave out what dotnet build leaves out", () => {
    const settings = [0, 1].map(
      (n) => `{00000000-0000-0000-0000-00000000000${n}}.Debug|Any CPU.ActiveCfg = Debug|Any CPU`,
    )
    const built = "{00000000-0000-0000-0000-000000000000}.Debug|Any CPU.Build.0 = Debug|Any CPU"
    const text = sln("A.fsproj", "B.fsproj", "Solution Items") + [...settings, built].join("\n")
    expect(read("S.sln", text)).toEqual([join(folder, "A.fsproj")])
    const xml = `<Solution><Folder Name="/src/"><Project Path="A.fsproj"><Build Solution="Release|*" Project="false" /></Project></Folder>
      <!-- <Project Path="C.fsproj" /> --><Project Path="B.fsproj"><Build Project="false" /></Project></Solution>`
    expect(read("S.slnx", xml)).toEqual([join(folder, "A.fsproj")])
  })

  test.each([
    ["S.sln", ""],
    ["S.sln", `${sln("A.fsproj")}<<<<<<< HEAD\n`],
    ["S.slnx", `<Solution><Project Path="A.fsproj" />`],
    ["S.slnx", `<Solution><Project Path="A.fsproj </Solution>`],
  ])("a damaged %s is not taken for a smaller solution", (name, text) => {
    expect(() => read(name, text)).toThrow(/header|conflict|line \d/)
  })
})

test("frameworks with a runtime come first, and none is newer than the SDK", () => {
  const runtimes = ["8.0.1", "11.0.0"].map((version) => ({ name: "Microsoft.NETCore.App", version }))
  const sdk = { version: "10.0.100", runtimes } as unknown as Sdk
  expect(usableFrameworks(sdk, undefined, "linux").slice(0, 3)).toEqual(["net8.0", "net10.0", "net9.0"])
  expect(usableFrameworks(sdk, "net9.0", "linux")[0]).toBe("net9.0")
})

test.each([
  ["**/*.fs", "A.fs", true],
  ["**\\*.fs", "a/b/A.fs", true],
  ["**/*.fs", "obj/A.fs", false],
  ["*.fs", "a/A.fs", false],
  ["*.fs", "A.fsx", false],
  ["../data/**", "../data/a/b", true],
  ["data/*.*", "data/README", true],
  ["a+(?).txt", "a+(1).txt", true],
])("the wildcard %s against %s is %s", (pattern, file, expected) => {
  const [wildcard] = wildcardsOf({ project: join("/work [1]/P/P.fsproj"), include: [pattern], exclude: ["obj\\/**"] })
  expect(wildcard!.matches(join("/work [1]/P", file))).toBe(expected)
})

test("editors' temporary files are told from real ones", () => {
  const temporary = [".#A.fs", "#A.fs#", "A.fs~", ".A.fs.swp", "4913", "A.fs___jb_tmp___", "A.fs.tmp.123.456"]
  expect([...temporary, "A.fs", "tmp.json", "Swap.fs"].filter(isEditorFile)).toEqual(temporary)
})
