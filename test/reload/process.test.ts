// How the app's process starts and ends, with `dotnet run` as the oracle.
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { readLaunchProfile } from "../../src/reload/launch-profile.ts"
import { createCli, runProcess } from "../support/cli.ts"
import { runStockMsBuild } from "../support/dotnet.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { descendantsOf, isRunning } from "../support/processes.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"

const program = `open System
open System.Runtime.InteropServices

[<EntryPoint>]
let main args =
    let leave (context: PosixSignalContext) =
        context.Cancel <- true
        printfn "got %O" context.Signal
        exit 9
    let handlers = [ for signal in [ PosixSignal.SIGINT; PosixSignal.SIGTERM ] -> PosixSignalRegistration.Create(signal, leave) ]
    printfn "%A in %s" args Environment.CurrentDirectory
    for name in [ "GREETING"; "EXPANDED"; "ASPNETCORE_URLS"; "DOTNET_LAUNCH_PROFILE"; "DOTNET_STARTUP_HOOKS" ] do
        printfn "%s=%s" name (Environment.GetEnvironmentVariable name)
    printfn "ready"
    printfn "read %s" (Console.In.ReadToEnd())
    GC.KeepAlive handlers
    7
`
const settings = `{
  // The first that starts the project is the default.
  "profiles": {
    "iis": { "commandName": "IISExpress" },
    "first": {
      "commandName": "Project",
      "commandLineArgs": "one \\"two words\\" %CALLER%",
      "applicationUrl": "http://localhost:5123",
      "environmentVariables": { "GREETING": "grüß dich", "EXPANDED": "%CALLER%/%UNSET%" }
    },
    "second": { "commandName": "Project", "environmentVariables": { "GREETING": "second" } }
  }
}`
const settingsFile = "My App/Properties/launchSettings.json"
const root = temporarySolution({
  "My App/App.fsproj": projectFile({ sources: ["Program.fs"], properties: { OutputType: "Exe" } }),
  "My App/Program.fs": program,
  [settingsFile]: `\uFEFF${settings}`,
})
const cli = createCli({ cwd: root })

test("arguments, profile, directory, input and exit code are those of dotnet run", async () => {
  expect(await runStockMsBuild(["build", "My App"], { cwd: root })).toMatchObject({ code: 0 })
  await cli.run(["check"])
  const options = { cwd: root, stdin: "é\ninput", env: { CALLER: "caller", GREETING: "from the shell" } }
  for (const args of [[], ["--launch-profile", "second", "--", "--json", "a b", ""], ["--no-launch-profile"]]) {
    const stock = await runProcess("dotnet", ["run", "--no-build", "--project", "My App", ...args], options)
    const stdout = stock.stdout.replace(/^Using launch settings.*\n/, "")
    expect(await cli.run(["run", ...args], options)).toMatchObject({ code: 7, stdout })
  }
})

describe("launchSettings.json", () => {
  const read = (content: string | Uint8Array, name?: string, file = "Properties/launchSettings.json") =>
    readLaunchProfile(join(temporaryFolder({ [file]: content }), "App.fsproj"), name, {})

  test("may be named after its project", () => {
    expect(read(settings, "second", "App.run.json").env).toMatchObject({ GREETING: "second" })
  })

  test("is read in UTF-16 too", () => {
    expect(read(Buffer.from(`\uFEFF${settings}`, "utf16le")).env).toMatchObject({ GREETING: "grüß dich" })
  })

  test("that is broken, or lacks the profile, is an error that names the fix", () => {
    expect(() => read('{\n"profiles": {')).toThrow(/line 2.*--no-launch-profile/)
    expect(() => read(settings, "third")).toThrow(/one of: first, second/)
  })
})

async function startApp() {
  writeFiles(root, { "My App/Program.fs": program })
  const run = cli.start(["run"])
  await run.waitFor("ready")
  const { pid: daemon, apps } = (await cli.json(["status"])).value
  expect(isRunning(apps[0].pid)).toBe(true)
  return { run, daemon: daemon as number, app: apps[0].pid as number }
}

test.each(["SIGINT", "SIGTERM"] as const)("%s reaches the app, whose exit code is the command's", async (signal) => {
  const { run } = await startApp()
  run.process.kill(signal)
  expect(await run.ended).toMatchObject({ code: 9, stdout: expect.stringContaining(`got ${signal}`) })
})

test("one line names the edit that restarts the app", async () => {
  const { run } = await startApp()
  writeFiles(root, { "My App/Program.fs": program.replace('"ready"', '"ready again"') })
  await run.waitFor("ready again")
  await run.waitFor(/^fslive: restarted in \d+ ms, because Program\.main changed.*\n/m, "stderr")
  run.process.stdin.end()
  expect(await run.ended).toMatchObject({ code: 7 })
})

test("a profile that breaks while the app runs stops a restart, and not the app", async () => {
  const { run, app } = await startApp()
  writeFiles(root, { [settingsFile]: "{", "My App/Program.fs": program.replace('"ready"', '"ready again"') })
  await run.waitFor(/Cannot read .*launchSettings\.json/, "stderr")
  expect(isRunning(app)).toBe(true)
  writeFiles(root, { [settingsFile]: settings, "My App/Program.fs": program.replace('"ready"', '"ready at last"') })
  await run.waitFor("ready at last")
  run.process.stdin.end()
  await run.ended
})

test("an app that does not compile is not started", async () => {
  writeFiles(root, { "My App/Program.fs": "missing ()" })
  const ended = await cli.run(["run"])
  writeFiles(root, { "My App/Program.fs": program })
  expect(ended).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(join("My App", "Program.fs")) })
})

test("the app ends when the command is killed", async () => {
  const { run, app } = await startApp()
  run.process.kill("SIGKILL")
  await expect.poll(() => isRunning(app)).toBe(false)
  await expect.poll(async () => (await cli.json(["status"])).value.apps).toEqual([])
})

test.each(["stopped", "killed"])("nothing is left when the daemon is %s", async (how) => {
  const { run, daemon, app } = await startApp()
  const all = [app, daemon, ...descendantsOf(daemon)]
  if (how === "killed") process.kill(daemon, "SIGKILL")
  else await cli.stop()
  expect(await run.ended).toMatchObject({ code: 3, stderr: expect.stringMatching(/daemon/) })
  await expect.poll(() => all.filter(isRunning)).toEqual([])
})
