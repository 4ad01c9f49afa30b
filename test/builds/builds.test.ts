// One solution goes through these tests in order, with the stock compiler as the oracle.
import { cpSync, readFileSync, rmSync } from "node:fs"
import { open } from "node:fs/promises"
import { join } from "node:path"
import { expect, test } from "vitest"
import { createCli, runProcess } from "../support/cli.ts"
import { runStockMsBuild } from "../support/dotnet.ts"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { operationsOf } from "../support/operations.ts"
import { fruit, harvestSignature, orchard, soil } from "./orchard.ts"

const root = join(temporaryFolder(), "vergé d'or")
writeFiles(root, orchard)
const cli = createCli({ cwd: root, env: { FSLIVE_HOME: join(temporaryFolder(), "l'état (1)") } })
const call = operationsOf(cli, join(root, "Tests"))
const flag = "-p:FastBuildFromCache=true"
const quick = ["--no-restore", "-v:n", "-tl:off"]
const edited = { above: "\n// Two more lines.\n", doc: "Now with <c>markup</c> & accénts.", weight: "4" }

const read = (path: string) => readFileSync(join(root, path))
const runApp = async (configuration = "Debug") =>
  (await runProcess("dotnet", [join(root, `App/bin/${configuration}/net10.0/App.dll`)])).stdout

async function dotnet(...args: string[]) {
  return summaryOf(await runStockMsBuild(args, { cwd: root, env: { FSLIVE_HOME: cli.home } }))
}

function summaryOf({ code, stdout }: { code: number | null; stdout: string }) {
  const all = (pattern: RegExp) => Array.from(stdout.matchAll(pattern), ([, found]) => found!)
  return {
    code,
    stdout,
    diagnostics: [...new Set(all(/^\s*(?:[\d:]+>)?(.*: (?:error|warning) .*)$/gm))],
    routes: all(/^\s*fslive (.*)$/gm).toSorted(),
    compiled: all(/fsc\.dll"? -o:\S*\/(\w+)\.dll/g).toSorted(),
  }
}

function keepTrees() {
  const folder = temporaryFolder()
  cpSync(join(root, "Trees/bin/Debug/net10.0"), folder, { recursive: true })
  return folder
}

test("fslive build needs no import, and does not mind one", async () => {
  writeFiles(root, { "FastBuild.targets": (await cli.run(["build", "--print-import"])).stdout })
  // Only Trees keeps the import for this build.
  writeFiles(root, { "Soil/Soil.fsproj": orchard["Soil/Soil.fsproj"].replace(/<Import .*/, "") })
  const built = summaryOf(await cli.run(["build", "-v:n", "-tl:off"], { cwd: join(root, "Trees") }))
  writeFiles(root, { "Soil/Soil.fsproj": orchard["Soil/Soil.fsproj"] })
  expect(built.routes).toEqual(["compiled 3 files", "compiled 3 files", "compiled 5 files"])
  expect(built).toMatchObject({ code: 0, diagnostics: [expect.stringContaining("warning FS0025")] })
  expect(await runApp()).toMatch(/^104 apple 20 core\nfirst notes\n.*Fruit\.fs:line 33\n$/)
  const token = readFileSync(join(cli.home, "token"), "utf8")
  expect(built.stdout + (await cli.run(["logs"])).stdout).not.toContain(token)
})

test("edits to bodies, comments and resources give the stock outputs, and the same reference assembly", async () => {
  const reference = read("Trees/obj/Debug/net10.0/ref/Trees.dll")
  writeFiles(root, {
    "Soil/Soil.fs": soil(200),
    "Trees/Fruit.fs": fruit(edited),
    "Trees/notes.txt": "other notes",
    "Shared/Harvest.fsi": harvestSignature("The whole\n/// harvest."),
  })
  const fast = await dotnet("build", flag, ...quick)
  expect(fast.routes).toEqual(["compiled 1 file", "compiled 1 file", "compiled 2 files"])
  expect(read("Trees/obj/Debug/net10.0/ref/Trees.dll").equals(reference)).toBe(true)
  const ours = { printed: await runApp(), folder: keepTrees() }
  expect(ours.printed).toMatch(/^205 apple 20 core\nother notes\n.*Fruit\.fs:line 35\n$/)

  // Saved again, so that a plain build has to compile it.
  writeFiles(root, { "Trees/Fruit.fs": fruit(edited) })
  const stock = await dotnet("build", "App", ...quick)
  expect(stock).toMatchObject({ code: 0, routes: [], compiled: ["App", "Trees"], diagnostics: fast.diagnostics })
  expect(await runApp()).toBe(ours.printed)
  const folders = [ours.folder, keepTrees()]
  const [ourXml, stockXml] = folders.map((folder) => readFileSync(join(folder, "Trees.xml"), "utf8"))
  expect(ourXml).toBe(stockXml)
  expect(ourXml).toContain("Newly documented.")
  const script = join(repository, "test/builds/describe.fsx")
  const described = await runProcess("dotnet", ["fsi", script, ...folders.map((folder) => join(folder, "Trees.dll"))])
  expect(described.stderr).toBe("")
  const [ourFacts, stockFacts] = described.stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line) as string[])
  expect(ourFacts).toEqual(stockFacts)
  expect(ourFacts).toContainEqual(expect.stringContaining("StrongNameSigned"))
  expect(ourFacts).toContain("declared weigh Fruit.fs:31 M:Orchard.Fruits.weigh(Orchard.Fruit)")
})

test("a stock-built project sees new inline bodies and literals, and is skipped after a body edit", async () => {
  const changed = { factor: 3, name: "quince" }
  writeFiles(root, { "Trees/Fruit.fs": fruit(changed) })
  expect(await dotnet("build", "App", flag, ...quick)).toMatchObject({ code: 0, compiled: ["App", "Trees"] })
  expect(await runApp()).toMatch(/^204 quince 30 core\n/)
  writeFiles(root, { "Trees/Fruit.fs": fruit({ ...changed, ...edited }) })
  const again = await dotnet("build", "App", flag, ...quick)
  expect(again).toMatchObject({ code: 0, compiled: ["Trees"], routes: ["compiled 1 file"] })
  expect(await runApp()).toMatch(/^205 quince 30 core\n/)
})

test("a Release build is compiled whole, and --json gives its warnings", async () => {
  const built = await cli.json(["build", "--proj", "Trees", "-c", "Release", ...quick])
  expect(summaryOf({ code: built.code, stdout: built.stderr }).routes).toEqual(
    Array(2).fill("compiled the whole project, because it is optimised, so its files copy each other's code"),
  )
  const warning = { file: join(root, "Trees/Fruit.fs"), line: 32, column: 15, severity: "warning", code: "FS0025" }
  expect(built).toMatchObject({ code: 0, value: { ok: true, diagnostics: [warning] } })
  expect(read("Trees/bin/Release/net10.0/Trees.xml")).toEqual(read("Trees/bin/Debug/net10.0/Trees.xml"))
})

test("dotnet test runs the text on disk, and the live workspace stays warm", async () => {
  const file = join(root, "Tests/Tests.fs")
  const passing = orchard["Tests/Tests.fs"].replace('failwith "no"', "()")
  expect((await call("testUnsaved", { buffers: [{ file, text: passing }] })).ok).toBe(true)
  const tested = await dotnet("test", "Tests", flag, "-v:n", "-tl:off")
  expect(tested).toMatchObject({ code: 1, routes: [expect.stringMatching(/^compiled \d files/)] })
  expect(tested.stdout).toMatch(/Tests\.fs:line 7[^]*Passed: 1\s+Failed: 1/)
  writeFiles(root, { "Tests/Tests.fs": `${passing}// Saved.\n` })
  expect((await call("check")).compiledFiles).toEqual([file])
  expect((await call("test")).ok).toBe(true)
})

test("on any doubt the stock compiler answers", async () => {
  writeFiles(root, { "Tests/Provider.dll": "TypeProviderAssemblyAttribute" })
  const { stdout } = await dotnet("msbuild", "Trees", "-getProperty:DotnetFscCompilerPath")
  const compiler = stdout.trim().replaceAll('"', "")
  const usual = ["-o:obj/Doubt.dll", "--noframework", "--nocopyfsharpcore", "--fullpaths", "--flaterrors", "Tests.fs"]
  const reasonFor = async (more: string[], others = {}) => {
    const answer = await call("compile-for-build", { compiler, arguments: [...usual, ...more], ...others })
    return `${answer.route}: ${answer.reason}`
  }
  expect(await reasonFor(["--sig:Tests.fsi"])).toBe("stock: its arguments include --sig:Tests.fsi")
  expect(await reasonFor(["Script.fsx"])).toBe("stock: its arguments include Script.fsx")
  expect(await reasonFor(["-r:Gone.dll"])).toBe("stock: Gone.dll is missing")
  expect(await reasonFor(["-r:Provider.dll"])).toBe("stock: Provider.dll has a type provider")
  expect(await reasonFor([], { compiler: process.execPath })).toMatch(/^stock: .* is not that of the project's SDK/)
  expect(await reasonFor(["--langversion:none"], { language: "de-DE" })).toBe(
    "stock: its messages are not wanted in English",
  )
})

test.skipIf(process.platform === "win32")("Ctrl+C ends the host before it can write", async () => {
  // The host waits on this source for as long as the pipe stays open.
  const source = join(root, "Soil/Soil.fs")
  rmSync(source)
  await runProcess("mkfifo", [source])
  const build = cli.start(["build", "Soil", "--framework", "net10.0", ...quick])
  const pipe = await open(source, "w")
  build.process.kill("SIGINT")
  expect((await build.ended).code).toBe(3)
  await expect.poll(() => pipe.write(" ").catch((error) => error.code)).toBe("EPIPE")
  await pipe.close()
})

test("errors are the stock ones, and with no daemon the stock compiler runs and none is started", async () => {
  writeFiles(root, { "Trees/Fruit.fs": fruit({ weight: 'ignore (Soil.dept ()); (fun (x: int) -> x) "heavy"' }) })
  const trees = ["build", "Trees", "--no-dependencies", flag, ...quick]
  const fast = await dotnet(...trees)
  expect(fast).toMatchObject({ code: 1, routes: ["compiled the whole project, because it has errors"] })
  expect(fast.diagnostics.join("\n")).toMatch(/FS0039.*Maybe you want[^]*FS0001/)
  await cli.stop()
  expect(await dotnet(...trees)).toMatchObject({
    code: 1,
    diagnostics: fast.diagnostics,
    routes: ["left to the stock compiler, because no daemon is running"],
  })
  expect((await cli.run(["status"])).code).toBe(3)
})
