import { basename } from "node:path"
import { expect, test } from "vitest"
import { createCli, withoutStandbys } from "../support/cli.ts"
import { writeFiles } from "../support/folders.ts"
import { isRunning } from "../support/processes.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"

const shop = `namespace Shop
open System
type Level = Error | Fine
type Item = { Name: string }
module Cart =
    let total prices = List.sum prices + 1
    let id _ = "not FSharp.Core's"
    let started = (printfn "initialised"; 3)
    let fail () : int =
        failwith "in the library"
    let disposing () = task {
        use _resource = { new IAsyncDisposable with member _.DisposeAsync() = Threading.Tasks.ValueTask() }
        do! Threading.Tasks.Task.Yield()
        return 7 }
module List =
    let second (items: _ list) = items[1]
[<AutoOpen>]
module Rates =
    let tax = 20
`

const web = `module Web.Handlers
let methodOf (context: Microsoft.AspNetCore.Http.HttpContext) = context.Request.Method
let total _ = "a helper of the program"
let tax = "another"
[<EntryPoint>]
let main _ = printfn "main ran"; 0
`

const cwd = temporarySolution({
  "Shop é/Shop.fsproj": projectFile({
    sources: ["Shop.fs"],
    // A package with a native library, and one that is newer than the copy in the runtime, which the worker uses.
    packages: { "Microsoft.Data.Sqlite": "10.0.5", "System.Text.Json": "11.0.0" },
  }),
  "Shop é/Shop.fs": shop,
  "Web/Web.fsproj": projectFile({ sources: ["Web.fs"], sdk: "Microsoft.NET.Sdk.Web" }),
  "Web/Web.fs": web,
})
const cli = createCli({ cwd, env: withoutStandbys })

const evaluate = async (code: string) => (await cli.json(["eval", code])).value
const valuesOf = async (code: string) =>
  (await evaluate(code)).results.map((result: any) => result.bindings[0]?.value ?? JSON.stringify(result))
const session = async () => (await cli.json(["status"])).value.sessions[0]

test("the projects are opened without running them, or shadowing FSharp.Core or a library", async () => {
  const first = await cli.run(["eval", "1"])
  expect(first).toMatchObject({ code: 0, stdout: "val it: int = 1\n" })
  expect((await session()).projects.map((path: string) => basename(path)).toSorted()).toEqual([
    "Shop.fsproj",
    "Web.fsproj",
  ])
  expect((await evaluate("started")).results[0].stdout).toBe("initialised\n")
  expect(
    await valuesOf("total [ 1; 2 ];; id 5;; Result.isError (Error 1: Result<int, _>);; List.second [ 1; 2 ]"),
  ).toEqual(["4", "5", "true", "2"])
  expect(await valuesOf("tax")).toEqual(["20"])
})

test.each([
  ["ASP.NET Core", 'methodOf (Microsoft.AspNetCore.Http.DefaultHttpContext()) = ""'],
  ["the FSharp.Core that the project was compiled against", "disposing().Result = 7"],
  ["the project's copy of a library", "typeof<System.Text.Json.JsonSerializer>.Assembly.GetName().Version.Major = 11"],
  ["the project's folder", 'System.IO.File.Exists(System.AppContext.BaseDirectory + "Web.dll")'],
  [
    "native libraries",
    "let db = new Microsoft.Data.Sqlite.SqliteConnection(\"Data Source=:memory:\") in db.Open(); db.ServerVersion[0] = '3'",
  ],
])("code runs with %s", async (_what, condition) => {
  expect(await valuesOf(condition)).toEqual(["true"])
})

test("an exception has the lines of the project's files and of the submission", async () => {
  const { exception } = (await evaluate("\nfail () + 1")).results[0]
  expect(exception.stackTrace).toMatch(/Shop\.fs:line 10\n.*stdin:line 2$/)
})

test("a project that does not compile is left out until it does, and the session says so", async () => {
  writeFiles(cwd, { "Web/Web.fs": `${web}let broken: int = ""` })
  await cli.run(["session", "reset"])
  expect(await evaluate("total []")).toMatchObject({
    ok: true,
    behind: false,
    notices: [expect.stringContaining("lacks Web, which did not compile")],
  })
  writeFiles(cwd, { "Web/Web.fs": web })
  expect(await evaluate("methodOf")).toMatchObject({
    ok: true,
    notices: [expect.stringContaining("the set of projects changed")],
  })
})

test("the worker ends with its workspace", async () => {
  const { pid } = await session()
  await cli.stop()
  expect(isRunning(pid)).toBe(false)
})
