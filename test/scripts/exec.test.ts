import { readFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { createCli, runProcess, startProcess } from "../support/cli.ts"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { isRunning } from "../support/processes.ts"

const cwd = temporaryFolder()
const cli = createCli({ cwd, env: { ONLY_IN_DAEMON: "1" } })
const command = `"${process.execPath}" "${join(repository, "bin/fslive.js")}"`
const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, "utf16le")
const isLinux = process.platform === "linux"

describe("gives the stdout and the exit code of dotnet fsi", () => {
  const tour = `#!/usr/bin/env -S dotnet fsi
#I "parts"
#load "Greeting.fsx"
#nowarn "25"
#help
open System
type internal Secret() = class end;;
#if INTERACTIVE
let internal secret = Secret();;
#endif
printfn "%O %s" secret Greeting.text
printfn "%A %A" fsi.CommandLineArgs (Environment.GetCommandLineArgs())
printfn "%s %s %s" __SOURCE_DIRECTORY__ __SOURCE_FILE__ Environment.CurrentDirectory
printfn "%A" [ for name in [ "OF_CALLER"; "ONLY_IN_DAEMON"; "FSLIVE_CHANNEL" ] -> Environment.GetEnvironmentVariable name ]
printfn "%s \\027[1m" (stdin.ReadToEnd())
#line 100 "Other.fs"
1 + 1;;
let first (Some value) = value;;
let broken = ) 1;;
printfn "after a syntax error"
exit 7`

  test.each([
    ["a tour of the directives", utf16(tour.replaceAll("\n", "\r\n")), 7],
    ["an exception", 'printfn "before"\nlet f () : int = failwith "boom"\nf () |> printfn "%d"', 1],
    ["a syntax error", 'printfn "never"\nlet x = (1', 1],
    ["#quit", 'printfn "before"\n#quit\nprintfn "never"', 0],
  ])("%s", async (_, script, code) => {
    writeFiles(cwd, { "mes scripts/é.fsx": script, "mes scripts/parts/Greeting.fsx": 'let text = "¡hola!"' })
    // The daemon starts with a variable that the caller lacks.
    await cli.run(["exec", "none.fsx"])
    const options = { cwd, stdin: "typed ü\n", env: { OF_CALLER: "a b", ONLY_IN_DAEMON: undefined } }
    const stock = await runProcess("dotnet", ["fsi", "mes scripts/é.fsx", "one two", "--json"], options)
    const ours = await cli.run(["exec", "mes scripts/é.fsx", "--", "one two", "--json"], options)
    const withoutHost = (text: string) => text.replace(/^( +at (System|FSharp)\.|Building the ).*\n/gm, "")
    expect({ ...ours, stderr: withoutHost(ours.stderr) }).toEqual({ ...stock, stderr: withoutHost(stock.stderr) })
    expect(ours.code).toBe(code)
  })
})

test("each run is clean, takes its caller's environment, and --code prints with the script's printers", async () => {
  writeFiles(cwd, {
    "state.fsx": `#time "on"
printfn "%A %A" (System.AppContext.GetData "seen") (System.Environment.GetEnvironmentVariable "ONCE")
System.AppContext.SetData("seen", "yes")
fsi.AddPrinter(fun (version: System.Version) -> $"v{version.Major}")
fsi.PrintWidth <- 12
#time "off"`,
  })
  const first = await cli.run(["exec", "state.fsx", "--code", "List.replicate 5 (System.Version(3, 0))"], {
    env: { ONCE: "1" },
  })
  expect(first.stdout).toMatch(/<null> "1"\nReal: .*\n\[v3; v3; v3;\n v3; v3\]\n$/)
  const second = await cli.json(["exec", "state.fsx", "--code", "missing"])
  expect(second.value).toMatchObject({ ok: false, exitCode: 1, stderr: expect.stringContaining("error FS0039") })
  expect(second.value.stdout).toContain("<null> <null>")
})

test("bytes pass unchanged, however slowly they are read, and what the script leaves running stays", async () => {
  writeFiles(cwd, {
    "copy.fsx": `let output = System.Console.OpenStandardOutput()
eprintf "%d" (System.Diagnostics.Process.Start("sleep", "60").Id)
System.Console.OpenStandardInput().CopyTo output`,
  })
  const bytes = Buffer.alloc(30_000_000, Buffer.from(Array.from({ length: 251 }, (_, index) => index)))
  const running = cli.start(["exec", "copy.fsx"], { stdin: bytes })
  const chunks: string[] = []
  running.process.stdout
    .removeAllListeners("data")
    .setEncoding("latin1")
    .on("data", (text: string) => chunks.push(text))
    .pause()
  const left = Number(await running.waitFor(/\d+$/, "stderr"))
  running.process.stdout.resume()
  expect((await running.ended).code).toBe(0)
  expect(Buffer.from(chunks.join(""), "latin1").equals(bytes)).toBe(true)
  expect(isRunning(left)).toBe(true)
  process.kill(left)
})

test.runIf(isLinux)("in a shell, input that it does not read is left, and output keeps its order", async () => {
  writeFiles(cwd, { "order.fsx": 'for i in 1 .. 200 do printf "o"; eprintf "e"' })
  const line = `echo rest | { echo start; ${command} exec order.fsx; cat; } > both.txt 2>&1`
  await runProcess("sh", ["-c", line], { cwd, env: { FSLIVE_HOME: cli.home } })
  expect(readFileSync(join(cwd, "both.txt"), "utf8")).toBe(`start\n${"oe".repeat(200)}rest\n`)
})

test.runIf(isLinux)("on a terminal, it reads keys, and gets Ctrl+C", async () => {
  writeFiles(cwd, {
    "keys.fsx": `open System
Console.CancelKeyPress.Add(fun _ -> printfn "interrupted")
while not Console.KeyAvailable do
    printfn "redirected: %b" Console.IsOutputRedirected
    Threading.Thread.Sleep 50
printfn "key %c" (Console.ReadKey(true).KeyChar)
Threading.Thread.Sleep -1`,
  })
  const terminal = startProcess("script", ["-qec", `exec ${command} exec keys.fsx`, "/dev/null"], {
    cwd,
    env: { FSLIVE_HOME: cli.home },
  })
  await terminal.waitFor("redirected: false")
  terminal.process.stdin.write("k")
  await terminal.waitFor("key k")
  terminal.process.stdin.write("\x03")
  await terminal.waitFor("interrupted")
  expect((await terminal.ended).code).toBe(130)
})

test("a script ends with the command that ran it", async () => {
  writeFiles(cwd, { "spin.fsx": 'printfn "pid %d" System.Environment.ProcessId\nwhile true do ()' })
  const running = cli.start(["exec", "spin.fsx", "--show-pid", "--multiemit-"])
  const pid = Number(/\d+/.exec(await running.waitFor(/pid \d+\n/))?.[0])
  await running.waitFor(`process ${pid}`, "stderr")
  running.process.kill("SIGKILL")
  await expect.poll(() => isRunning(pid)).toBe(false)
})

test("a missing script is wrong usage", async () => {
  expect(await cli.run(["exec", "none.fsx"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(join(cwd, "none.fsx")),
  })
})
