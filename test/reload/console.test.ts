import { describe, expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { aheadOfTime, projectFile, temporarySolution } from "../support/solution.ts"
import { type Change, effect, runApp } from "./running.ts"

const loops = {
  while: `let mutable line = Console.ReadLine()
while not (isNull line) do
    printfn "<<<%s>>>" (answer line)
    line <- Console.ReadLine()`,
  "let rec": `let rec loop count =
    match Console.ReadLine() with
    | null -> ()
    | line ->
        let reply = answer line
        Console.WriteLine("<<<" + reply + ">>>")
        loop (count + 1)
loop 0`,
  "Seq.iter": `Seq.initInfinite (fun _ -> Console.ReadLine())
|> Seq.takeWhile (isNull >> not)
|> Seq.map answer
|> Seq.iter (printfn "<<<%s>>>")`,
  task: `let work = task {
    while true do
        let! line = Threading.Tasks.Task.Run(fun () -> Console.ReadLine())
        let reply = answer line
        printfn "<<<%s>>>" reply }
work.Wait()`,
  async: `let rec loop () = async {
    let reply = answer (Console.ReadLine())
    printfn "<<<%s>>>" reply
    return! loop () }
Async.RunSynchronously(loop ())`,
}

const logic = `module Logic

let mutable count = 0
let limit = int "1"
let word () = "one"

let block () =
    printfn "<<<blocked>>>"
    System.Console.ReadLine() + " old"

let answer (line: string) =
    count <- count + 1
    match line with
    | "block" -> block ()
    | "limit" -> string limit
    | "late" -> Late.get ()
    | "bare" -> Bare.get ()
    | _ -> $"{word ()} {count}"
`

const project = (properties = {}, references = ["../Lib/Lib.fsproj"]) =>
  projectFile({ sources: ["Logic.fs", "Program.fs"], references, properties: { OutputType: "Exe", ...properties } })
const library = (properties = {}) => projectFile({ sources: ["Late.fs", "Bare.fs"], properties })
const explicit = (loop: string) => `[<EntryPoint>]\nlet main _ =\n${loop.replace(/^/gm, "    ")}\n    0\n`
const program = (main: string) => `module Program\nopen System\nopen Logic\n\n${main}\n`
const files = {
  "Lib/Lib.fsproj": library(),
  "Lib/Late.fs": 'module Late\n\nlet value = string 1\nlet get () = "late " + value\n',
  "Lib/Bare.fs": 'module Bare\n\nlet get () = "bare"\n',
  "App/App.fsproj": project(),
  "App/Logic.fs": logic,
  "App/Program.fs": program(explicit(loops.while)),
}
const root = temporarySolution(files)
const cli = createCli({ cwd: root })
const newWord: Change = ["App/Logic.fs", '"one"', '"two"']
let last: ReturnType<typeof runApp> | undefined

async function start(changed = {}, ...options: string[]) {
  last?.process.kill("SIGTERM")
  await last?.ended
  writeFiles(root, { ...files, ...changed })
  const app = (last = runApp(cli, options))
  expect(await app.ask("")).toBe("one 1")
  return app
}

describe.each(Object.entries(loops))("a function that a %s loop calls is patched", (_name, loop) => {
  test.each([
    ["in main", explicit(loop)],
    ["at the top level", loop],
  ])("%s", async (_place, main) => {
    const app = await start({ "App/Program.fs": program(main) })
    expect(await app.save(root, newWord)).toMatchObject(effect())
    expect(await app.ask("")).toBe("two 2")
  })
})

test.each(["List.map", "Seq.map"])("a lambda that %s ran at start-up restarts the app", async (map) => {
  const loop = loops.while.replace("(answer line)", '(if line = "kept" then kept else answer line)')
  const main = `let kept = [ 1 ] |> ${map} (fun number -> $"old {number}") |> String.concat ""\n${loop}`
  const app = await start({ "App/Program.fs": program(explicit(main)) })
  expect(await app.save(root, ["App/Program.fs", "old", "new"])).toMatchObject(effect(/Program\.main has used it/))
  expect(await app.ask("kept")).toBe("new 1")
})

test("a compile error leaves the app on the last good code, until it is fixed", async () => {
  const app = await start()
  expect(await app.save(root, ["App/Logic.fs", '"one"', "missing"])).toMatchObject({
    outcome: "errors",
    diagnostics: [{ message: expect.stringContaining("missing") }],
  })
  expect(await app.ask("")).toBe("one 2")
  expect(await app.save(root, ["App/Logic.fs", "missing", '"two"'])).toMatchObject(effect())
  expect(await app.ask("")).toBe("two 3")
})

test("an initialiser that throws restarts the app", async () => {
  const app = await start()
  const throwsLater: Change = ["App/Logic.fs", 'int "1"', 'if count > 0 then failwith "too late" else 2']
  expect(await app.save(root, throwsLater)).toMatchObject(effect(/Logic\.limit threw .*too late/))
  expect(await app.ask("limit")).toBe("2")
})

test("a thread that stays in the edited function restarts the app", async () => {
  const app = await start()
  expect(await app.ask("block")).toBe("blocked")
  expect(await app.save(root, ["App/Logic.fs", " old", " new"])).toMatchObject(effect(/Logic\.block .* running/))
  expect(await app.ask("")).toBe("one 1")
})

test("--no-restart leaves the process untouched, and patches again after a revert", async () => {
  const app = await start({}, "--no-restart")
  const refused = (reason: RegExp) => ({ outcome: "needs-restart", reason: expect.stringMatching(reason) })
  expect(await app.save(root, ["App/Program.fs", "<<<", "<<<main "])).toMatchObject(refused(/Program\.main/))
  expect(await app.save(root, newWord)).toMatchObject(refused(/Program\.main/))
  expect(await app.ask("")).toBe("one 2")
  expect(await app.save(root, ["App/Program.fs", "<<<main ", "<<<"])).toMatchObject(effect())
  expect(await app.ask("")).toBe("two 3")
  await app.ask("block")
  expect(await app.save(root, ["App/Logic.fs", " old", " new"])).toMatchObject(refused(/running/))
  expect(await app.ask("still")).toBe("still old")
  await app.ask("block")
  expect(await app.ask("again")).toBe("again old")
})

describe.each([{}, { OtherFlags: "--realsig+", ...aheadOfTime }])("module values, with %j", (properties) => {
  test("are patched before and after their file's initialiser has run, and where there was none", async () => {
    const app = await start({ "App/App.fsproj": project(properties), "Lib/Lib.fsproj": library(properties) })
    const steps: [Change, string, string][] = [
      [["Lib/Late.fs", "string 1", "string 2"], "late", "late 2"],
      [["Lib/Late.fs", "string 2", "string 3"], "late", "late 3"],
      [["Lib/Bare.fs", 'let get () = "bare"', "let first = string 4\nlet get () = first"], "bare", "4"],
      [["Lib/Bare.fs", "string 4", "string 5"], "bare", "5"],
      [["App/Logic.fs", 'int "1"', 'int "6"'], "limit", "6"],
      [
        ["Lib/Bare.fs", "let get () = first", "module Inner =\n    let next = string 7\nlet get () = Inner.next"],
        "bare",
        "7",
      ],
      [newWord, "", "two 8"],
    ]
    for (const [change, line, answer] of steps) {
      expect(await app.save(root, change), change[2]).toMatchObject(effect())
      expect(await app.ask(line)).toBe(answer)
    }
  })
})

test("an added file is patched in, and an added package restarts", async () => {
  const app = await start()
  writeFiles(root, { "App/Added.fs": 'module Added\n\nlet word = "add" + string 3\n' })
  const item = '<Compile Include="Logic.fs" />'
  const added = await app.save(root, ["App/App.fsproj", item, `<Compile Include="Added.fs" />${item}`])
  expect(added).toMatchObject({ reason: null })
  expect(await app.save(root, ["App/Logic.fs", '"one"', "Added.word"])).toMatchObject(effect())
  expect(await app.ask("")).toBe("add3 2")
  const reference = '<PackageReference Include="Newtonsoft.Json" Version="13.0.3" />'
  expect(await app.save(root, ["App/App.fsproj", item, item + reference])).toMatchObject(effect(/packages/))
  expect(await app.ask("")).toBe("add3 1")
})

test.runIf(runsLongTests)("edited C# restarts", async () => {
  const app = await start({
    "Sharp/Sharp.csproj": projectFile({ sources: [] }),
    "Sharp/Words.cs": 'public static class Words { public static string Get() => "one"; }',
    "App/App.fsproj": project({}, ["../Lib/Lib.fsproj", "../Sharp/Sharp.csproj"]),
    "App/Logic.fs": logic.replace('"one"', "Words.Get()"),
  })
  expect(await app.save(root, ["Sharp/Words.cs", "one", "two"])).toMatchObject(effect(/Sharp changed/))
  expect(await app.ask("")).toBe("two 1")
})
