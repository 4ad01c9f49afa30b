import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { configurationIn, readConfiguration } from "../../src/scripts/configuration.ts"
import { createCli, runProcess, withoutStandbys } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"

describe("reading", () => {
  const folder = temporaryFolder({ "src é/A.fs": "", "B.fs": "", "lib/L.dll": "", "Use.fsx": "" })
  const file = join(folder, "app.fs.ini")
  const read = (text: string | Buffer, purpose: "fsi" | "out" = "fsi") => {
    writeFiles(folder, { "app.fs.ini": text, "lib/shared.ini": "[fsc]\n--warn:4\n../B.fs\n[use]\n..\\app.fs.ini" })
    return readConfiguration(file, purpose, { LIBS: join(folder, "lib") })
  }
  const text = `; a comment
[fsi]
  --use: Use.fsx
[use]
lib\\shared.ini
[fsc]
--define:HERE=__SOURCE_DIRECTORY__
--optimize-  ; for the debugger
--reference:%Libs%\\L.dll
-r .\\lib\\L.dll
-r:System.Xml.Linq
-I:"lib"
src é\\A.fs
[out]
-o:%UNSET%/app.exe`

  test.each([
    ["as it is", text],
    ["with a byte-order mark and CRLF", `\uFEFF${text.replaceAll("\n", "\r\n")}`],
    ["in UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
  ])("%s", (_, content) => {
    const library = `-r:${join(folder, "lib/L.dll")}`
    expect(read(content)).toMatchObject({
      arguments: [
        "--warn:4",
        `--define:HERE=${folder}`,
        "--optimize-",
        library,
        library,
        "-r:System.Xml.Linq",
        `--lib:${join(folder, "lib")}`,
      ],
      sources: [join(folder, "B.fs"), join(folder, "src é/A.fs")],
      use: [join(folder, "Use.fsx")],
    })
  })

  test.each([
    [text, "(15): The variable UNSET is not set"],
    ["\nB.fs", "(2): B.fs is in no section"],
    ["[fsc]\n[main]", "(2): [main] is not a section"],
    ["[fsc", "(1): [fsc is not a section"],
    ["[fsc]\n\nC.fs", `(3): There is no file ${join(folder, "C.fs")}`],
    ["[fsc]\n// note", "(2): // note is not an option or an F# file"],
    ["[fsc]\n-r:./none.dll", "(2): There is no file"],
    ["[fsc]\n--lib:B.fs", "(2): There is no folder"],
    ["[out]\n-o:", "(2): -o has no value"],
    ["[fsc]\n--use:Use.fsx", "(2): --use is for sessions"],
    ["[use]\n--warn:4", "(2): --warn is an option"],
  ])("a mistake gives its line: %#", (content, message) => {
    expect(() => read(content, "out")).toThrow(file + message)
  })

  test("a folder's only configuration applies, with or without a name", () => {
    const other = temporaryFolder({ ".fs.ini": "", "._a.fs.ini": "" })
    expect(configurationIn(other)).toBe(join(other, ".fs.ini"))
    writeFiles(other, { "b.fs.ini": "" })
    expect(() => configurationIn(other)).toThrow(`--with ${join(other, "b.fs.ini")}`)
  })
})

describe("one configuration drives", () => {
  const root = temporaryFolder({
    "lib/.fs.ini": "[fsc]\nWords.fs\n[out]\n-o:%OUT%/Words.dll",
    "lib/Words.fs": 'module Words\nlet hello = "hello"',
    "app/app.fs.ini": `[fsc]\n--define:COMMON\n-r:..\\out\\Words.dll\nMode.fs
[fsi]\n--define:FSI\n--use:Use.fsx\n[etc]\n--define:ETC\n[out]\nMain.fs\n-o:bin\\app.exe`,
    "app/Mode.fs": `module Mode
let loads = ref 0
#if COMMON && FSI
let name = Words.hello + " fsi"
#else
let name = Words.hello + " out"
#endif
#if ETC
let onlyChecked (Some value) = value
#endif`,
    "app/Use.fsx": "open Mode\nloads.Value <- loads.Value + 1",
    "app/Main.fs": 'module Main\n[<EntryPoint>]\nlet main args = printfn "%s" Mode.name; args.Length',
    "app/run.fsx": '#if FSI\nprintfn "%s" name;;\n#endif\nprintfn "%d" Mode.loads.Value',
    "app/wrong.fsx": "let length: string = Mode.onlyChecked (Some fsi.CommandLineArgs.Length)",
  })
  const app = join(root, "app")
  const cli = createCli({ cwd: root, env: withoutStandbys })

  test("compile, into a library and a program that runs", async () => {
    const library = await cli.json(["compile", "--with", "lib"], { env: { OUT: join(root, "out") } })
    expect(library.value).toMatchObject({ ok: true, output: join(root, "out/Words.dll"), isExecutable: false })
    expect(await cli.run(["compile"], { cwd: app })).toMatchObject({ code: 0 })
    const ran = await runProcess("dotnet", [join(app, "bin/app.exe"), "a", "b"])
    expect(ran).toMatchObject({ code: 2, stdout: expect.stringContaining("hello out") })
  })

  test("exec", async () => {
    expect(await cli.run(["exec", "app/run.fsx"])).toMatchObject({ code: 0, stdout: "hello fsi\n1\n" })
  })

  test("check", async () => {
    const sources = await cli.json(["check"], { cwd: app })
    expect(sources.value).toMatchObject({
      ok: true,
      diagnostics: [{ file: join(app, "Mode.fs"), line: 9, code: "FS0025" }],
    })
    const script = await cli.json(["check", "app/wrong.fsx"])
    expect(script).toMatchObject({
      code: 1,
      value: { diagnostics: [{ file: join(app, "wrong.fsx"), line: 1, code: "FS0193" }] },
    })
  })

  test("one session, which is loaded once and told of edits", async () => {
    expect((await cli.run(["eval", "let kept = name"], { cwd: app })).stdout).toContain('"hello fsi"')
    expect((await cli.run(["load", "app/run.fsx"])).stdout).toContain("hello fsi\n")
    writeFiles(app, { "Use.fsx": "open Mode" })
    const again = await cli.run(["eval", "--with", "app/app.fs.ini", "kept, loads.Value"])
    expect(again).toMatchObject({
      stdout: expect.stringContaining('("hello fsi", 1)'),
      stderr: expect.stringContaining("has changed"),
    })
  })

  test.each([["exec", "bad/a.fsx"], ["eval", "1"], ["check"]])(
    "%s, to the line of an option that the compiler refuses",
    async (...args) => {
      writeFiles(root, {
        "bad/.fs.ini": "[fsc]\nA.fs\n--no-such-option",
        "bad/A.fs": "module A",
        "bad/a.fsx": "",
      })
      const ended = await cli.run([...args, "--with", "bad"])
      expect(ended).toMatchObject({ code: 2, stderr: expect.stringContaining(`${join(root, "bad/.fs.ini")}(3): `) })
    },
  )
})
