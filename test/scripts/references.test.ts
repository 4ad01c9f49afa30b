import { rmSync } from "node:fs"
import { homedir } from "node:os"
import { join } from "node:path"
import { assert, beforeAll, describe, expect, test } from "vitest"
import { createCli, withoutStandbys } from "../support/cli.ts"
import { afterFile, temporaryFolder, writeFiles } from "../support/folders.ts"

const manager = `namespace Constants
type DependencyManagerAttribute() = inherit System.Attribute()
[<assembly: DependencyManager>] do ()

type Resolved(script: string) =
    member _.Success = true
    member _.StdOut: string[] = [||]
    member _.StdError: string[] = [||]
    member _.Resolutions = Seq.empty<string>
    member _.SourceFiles = Seq.singleton script
    member _.Roots = Seq.empty<string>

[<DependencyManager>]
type Manager(_output: string option) =
    member _.Name = "Constants"
    member _.Key = "constant"
    member _.ResolveDependencies(_extension: string, lines: (string * string) seq, _framework: string, _platform: string) : obj =
        let script = __SOURCE_DIRECTORY__ + "/Constants.fsx"
        System.IO.File.WriteAllLines(script, [ for _, line in lines -> "let " + line ])
        Resolved script`

const cwd = temporaryFolder({
  "tools/.fs.ini": "[fsc]\nManager.fs\n[out]\n-o:Constants.DependencyManager.dll",
  "tools/Manager.fs": manager,
  ...Object.fromEntries(
    ["near", "far"].flatMap((name) => [
      [`sources/${name}.fs.ini`, `[fsc]\n${name}.fs\n[out]\n-o:../${name}/Lib.dll`],
      [`sources/${name}.fs`, `module Lib\nlet name () = "${name}"`],
      [`${name}/Use.fsx`, '#r "Lib.dll"\nprintfn "lib %s" (Lib.name ())'],
    ]),
  ),
})
const cli = createCli({ cwd, env: withoutStandbys })
const evaluate = (code: string, ...flags: string[]) => cli.run(["eval", ...flags, "-"], { stdin: code })
const exec = (script: string, ...flags: string[]) => (
  writeFiles(cwd, { "main.fsx": script }),
  cli.run(["exec", "main.fsx", ...flags])
)

beforeAll(async () => {
  for (const file of ["tools", "sources/near.fs.ini", "sources/far.fs.ini"])
    assert.include((await cli.run(["compile", file])).stdout, "Wrote")
})

describe("a relative #r", () => {
  test("means the file beside its script, before a namesake under #I", async () => {
    expect(await exec('#I "far"\n#load "near/Use.fsx"')).toMatchObject({ code: 0, stdout: "lib near\n" })
  })

  test("never means what an earlier script meant by it", async () => {
    writeFiles(cwd, { "none/Use.fsx": '#r "Lib.dll"' })
    expect((await cli.run(["load", "near/Use.fsx"])).stdout).toContain("lib near")
    const missing = await cli.run(["load", "../none/Use.fsx"], { cwd: join(cwd, "near") })
    expect(missing).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Unable to find the file 'Lib.dll' in any of[^]*none/),
    })
    const { stderr } = await evaluate('#load "far/Use.fsx"')
    expect(stderr).toMatch(/Use\.fsx\(1,1\): error FSL001: .*far.Lib\.dll .* conflicts with .*near.Lib\.dll/)
  })
})

describe("packages", () => {
  test("a failure is rolled back, and a second version is refused", async () => {
    const failed = await evaluate('#i "nuget: /no/such/feed"\n#r "nuget: Newtonsoft.Json, 0.0.0-none"')
    expect(failed).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Resolving Newtonsoft.Json[^]*FS0999: .*no.such.feed/),
    })
    expect((await evaluate('#r "nuget: Newtonsoft.Json, not-a-version"')).stderr).toContain("FS0999")
    expect((await evaluate('#i "nuget: /no/such/feed"')).code).toBe(1)
    // The package is resolved before the compiler finds the error.
    const reference = '#r "nuget: Newtonsoft.Json, 13.0.3"'
    expect(await evaluate(`${reference}\nlet wrong: int = ""`)).toMatchObject({ code: 1 })
    const corrected = await evaluate(`${reference}\nNewtonsoft.Json.JsonConvert.SerializeObject [ 1 ]`)
    expect(corrected).toMatchObject({ code: 0, stdout: expect.stringContaining('"[1]"') })
    const second = await evaluate('#r "nuget: newtonsoft.json, 12.0.3"')
    expect(second).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/12\.0\.3 conflicts with Newtonsoft\.Json 13\.0\.3/),
    })
  })

  test("a script gets one from its own source, type providers and native libraries", async () => {
    const name = `fslive.test.${process.pid}.${Date.now()}`
    afterFile(() =>
      rmSync(join(process.env.NUGET_PACKAGES ?? join(homedir(), ".nuget/packages"), name), {
        recursive: true,
        force: true,
      }),
    )
    const pack = `let zip = System.IO.Compression.ZipFile.Open("${name}.1.0.0.nupkg", System.IO.Compression.ZipArchiveMode.Create)
System.IO.Compression.ZipFileExtensions.CreateEntryFromFile(zip, "far/Lib.dll", "lib/net10.0/Lib.dll") |> ignore
using (new System.IO.StreamWriter(zip.CreateEntry("${name}.nuspec").Open())) (fun spec ->
    spec.Write "<package><metadata><id>${name}</id><version>1.0.0</version><authors>a</authors><description>d</description></metadata></package>")
zip.Dispose();;`
    writeFiles(cwd, { "sample.csv": "Name,Age\nAda,36" })
    const ran = await exec(`${pack}
#i @"nuget: ${cwd}"
#r "nuget: ${name}, 1.0.0"
#r "nuget: FSharp.Data, 6.6.0"
#r "nuget: Microsoft.Data.Sqlite, 10.0.0"
let database = new Microsoft.Data.Sqlite.SqliteConnection "Data Source=:memory:"
database.Open()
let age = (Seq.head (FSharp.Data.CsvProvider<"sample.csv">.GetSample().Rows)).Age
printfn "%s %O" (Lib.name ()) (database.CreateCommand(CommandText = $"select {age} + 1").ExecuteScalar());;
#r "near/Lib.dll"`)
    expect(ran.stdout).toContain("far 37\n")
    expect(ran).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Resolving .*FSharp.Data[^]*conflicts with .*\(1\.0\.0\)/),
    })
  })

  test("another manager is found by --compilertool, and an unknown prefix lists the known ones", async () => {
    const code = '#r "constant: answer = 42"\nprintfn "answer %d" Constants.answer;;\n#r "paket: Other"'
    for (const ended of [
      await exec(code, "--compilertool:tools"),
      await evaluate(code, "--compilertool", "tools", "--multiemit-"),
    ]) {
      expect(ended).toMatchObject({ code: 1, stdout: expect.stringContaining("answer 42") })
      expect(ended.stderr).toMatch(
        /'paket' was not registered.*Currently registered: (constant, nuget|nuget, constant)/,
      )
    }
  })
})

describe("loading a script into a session", () => {
  const load = async (script: string) => (
    writeFiles(cwd, { "some where/load.fsx": script }),
    cli.json(["load", "some where/load.fsx", "--", "-x"])
  )

  test("keeps the statements that succeeded, and runs each once", async () => {
    const { code, value } = await load(`#time "off"
let runs = ref 0
runs.Value <- runs.Value + 1
let wrong: int = ""
let fail () : int = failwith "boom"
let thrown = fail ()
failwith "bare"
let place = __SOURCE_DIRECTORY__ + " " + System.Environment.CurrentDirectory + fsi.CommandLineArgs[1]
#quit
let never = 1`)
    const failures = value.results.filter((result: any) => !result.ok)
    expect(failures).toMatchObject([
      { diagnostics: [{ file: join(cwd, "some where/load.fsx"), line: 4, code: "FS0001" }] },
      { exception: { message: "boom", stackTrace: expect.stringMatching(/load\.fsx:line [56]/) } },
      { exception: { message: "bare" } },
    ])
    expect(code).toBe(1)
    const after = await evaluate('printfn "%d %s" runs.Value place;;never')
    expect(after).toMatchObject({
      stdout: expect.stringContaining(`1 ${join(cwd, "some where")} ${cwd}-x\n`),
      stderr: expect.stringContaining("FS0039"),
    })
  })

  test("takes a file with a module at its top", async () => {
    await load("// Shapes\nmodule Shapes\nlet sides = 3\n")
    expect((await evaluate("Shapes.sides")).stdout).toBe("val it: int = 3\n")
  })

  test("means what the whole script means", async () => {
    const { value } = await load(`let add a b = a + b
let names = ResizeArray()
let private hidden = 1 (* a comment
over two lines *)
type Money = { Cents: int }
let internal shared = 2
names.Add "Ada"
type Money with
    static member (+)(a, b) = { Cents = a.Cents + b.Cents }
let total = add 1.5 (float hidden), ({ Cents = 1 } + { Cents = shared }).Cents
/// By itself.
[<Literal>]
let Last = 3
let pair x = x, { Cents = Last }
printfn "%A" total`)
    expect(value).toMatchObject({ ok: true, results: [{}, {}, {}, { stdout: "(2.5, 3)\n" }] })
    expect((await evaluate("shared + 1;; #help")).stdout).toMatch(/val it: int = 3[^]*#load "file\.fs"/)
  })
})
