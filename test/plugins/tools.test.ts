import { chmodSync, readFileSync, rmSync, statSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { findTool } from "../../src/plugins/tools/dotnet-tool.ts"
import { runProcess } from "../support/cli.ts"
import { repository, temporaryFolder } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { descendantsOf, isRunning } from "../support/processes.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"
import { workbench } from "./support.ts"

const manifestOf = (versions: Record<string, string | undefined>) => {
  const tools = Object.entries(versions).map(([name, version]) => [name, { version, commands: [name] }])
  return JSON.stringify({ version: 1, isRoot: true, tools: Object.fromEntries(tools) })
}
const messy = (name: string, value = 1) => `module ${name}\nlet  f x=\n  ignore x\n  x+${value}\n`
const tidy = (name: string, value = 1, indent = "    ") =>
  `module ${name}\n\nlet f x =\n${indent}ignore x\n${indent}x + ${value}\n`
const root = temporarySolution({
  ".config/dotnet-tools.json": manifestOf({
    fantomas: findTool("fantomas", repository)?.version,
    "dotnet-fsharplint": "0.27.2",
  }),
  ".fantomasignore": "Ignored.fs\n",
  "Lib/Lib.fsproj": projectFile({ sources: ["A.fs", "B é.fs", "Ignored.fs"] }),
  "Lib/A.fs": messy("A"),
  "Lib/B é.fs": tidy("B").replaceAll("\n", "\r\n"),
  "Lib/Ignored.fs": messy("Ignored"),
})
const { cli, call, save, configure, read, check, command, plugin } = workbench(root)
const dotnet = (...args: string[]) => runProcess("dotnet", args, { cwd: root })

beforeAll(async () => {
  const { code, stdout, stderr } = await dotnet("tool", "restore")
  if (code !== 0) throw new Error(stdout + stderr)
})

test("format gives Fantomas's text, with the settings as they are now, and writes nothing", async () => {
  expect(await call("format", { file: "Lib/A.fs" })).toEqual({ text: tidy("A"), outcome: "formatted" })
  expect(await call("format", { file: "Lib/Ignored.fs" })).toEqual({ text: messy("Ignored"), outcome: "ignored" })
  expect(await call("format", { file: "New.fsx", text: "let x = (" })).toMatchObject({
    text: "let x = (",
    outcome: "refused",
  })
  save({ ".editorconfig": "[A.fs]\nindent_size = 2\n" })
  expect((await call("format", { file: "Lib/A.fs", text: messy("A", 2) })).text).toBe(tidy("A", 2, "  "))
  expect(await check()).toEqual([])
  expect(read("Lib/A.fs")).toBe(messy("A"))
})

test("a missing or unrestored Fantomas gets the command that installs it", async () => {
  const format = (directory: string) => call("format", { directory, file: "A.fs", text: "" })
  await expect(format(temporaryFolder())).rejects.toThrow(/usage.*dotnet tool install fantomas/)
  const unrestored = temporaryFolder({ "dotnet-tools.json": manifestOf({ fantomas: "99.0.0" }) })
  await expect(format(unrestored)).rejects.toThrow(/usage.*99\.0\.0 is not restored.*dotnet tool restore/)
})

test('"check" reports the files that fantomas --check does, and rewrites none', async () => {
  configure({ format: "check" })
  expect(await check()).toMatchObject([{ file: "Lib/A.fs", line: 2, severity: "error", source: "format" }])
  const { stdout, stderr } = await dotnet("fantomas", "--check", "Lib")
  expect((stdout + stderr).match(/[^/\n]+\.fs\b/g)).toEqual(["A.fs"])
  expect(read("Lib/A.fs")).toBe(messy("A"))
  expect((await command("format", "all")).data).toEqual({ files: [join(root, "Lib/A.fs")] })
  expect([await check(), read("Lib/A.fs")]).toEqual([[], tidy("A", 1, "  ")])
})

test("true formats a save once, keeps its encoding and mode, and never replaces a newer save", async () => {
  configure({ format: true })
  await check()
  const file = join(root, "Lib/B é.fs")
  chmodSync(file, 0o640)
  for (const encoding of ["utf16le", "utf8"] as const) {
    save({ "Lib/B é.fs": Buffer.from(`\ufeff${messy("B")}`, encoding) })
    await expect.poll(() => readFileSync(file, encoding)).toBe(`\ufeff${tidy("B")}`)
  }
  const { ctimeMs, mode } = statSync(file)
  expect([await check(), statSync(file).ctimeMs, mode & 0o777]).toEqual([[], ctimeMs, 0o640])

  // While Fantomas is held still, an older save is in its hands and a newer one arrives.
  const { stdout } = await runProcess("ps", [
    "-o",
    "pid=,args=",
    "-p",
    descendantsOf((await call("status")).pid).join(),
  ])
  const fantomas = Number(/(\d+) .*fantomas\.dll/.exec(stdout)?.[1])
  process.kill(fantomas, "SIGSTOP")
  save({ "Lib/B é.fs": messy("B", 2) })
  await expect.poll(() => plugin("format")).toMatchObject({ state: "running" })
  await plugin("format")
  save({ "Lib/B é.fs": tidy("B", 3) })
  process.kill(fantomas, "SIGCONT")
  expect([await check(), read("Lib/B é.fs")]).toEqual([[], tidy("B", 3)])

  const untouched = {
    "Lib/Ignored.fs": messy("Ignored", 2),
    "Lib/A.fs": "module A\nlet  x = (\n",
    "old.fsx": Buffer.from('let  x = "é"', "latin1"),
  }
  save(untouched)
  expect(await check("format")).toMatchObject([{ file: "old.fsx", code: "encoding" }])
  for (const [path, content] of Object.entries(untouched))
    expect(readFileSync(join(root, path))).toEqual(Buffer.from(content))
  rmSync(join(root, "old.fsx"))
})

test.runIf(runsLongTests)(
  "lint follows fsharplint.json as FSharpLint does, and after a restart lints only changes",
  async () => {
    const naming = { enabled: true, config: { naming: "PascalCase", underscores: "None" } }
    save({
      "fsharplint.json": JSON.stringify({ ignoreFiles: ["Ignored.fs"], typeNames: naming }),
      "Lib/A.fs": "module A\n\nlet f x = not (x = 1)\n",
      "Lib/B é.fs": "module B\n\ntype lower = { X: int }\n",
      "Lib/Ignored.fs": "module Ignored\n\ntype lower = { X: int }\n",
    })
    configure({ lint: true, cache: "jj" })
    const found = await check()
    const { stdout } = await dotnet("dotnet-fsharplint", "--format", "msbuild", "lint", "Lib/B é.fs")
    const shown = found.map(
      (one) =>
        `${one.file}(${one.line},${one.column - 1},${one.endLine},${one.endColumn - 1}):FSharpLint warning ${one.code}: ${one.message}`,
    )
    expect(shown).toEqual(stdout.split("\n").filter((line) => line.includes("FSharpLint warning")))
    expect(found).toMatchObject([{ code: "FL0038", source: "lint", column: 6 }])

    const processes = descendantsOf((await call("status")).pid)
    await cli.stop()
    expect(processes.filter(isRunning)).toEqual([])
    expect(await check()).toEqual(found)
    expect((await plugin("lint")).message).toBe("0 linted, 3 from the cache")
    save({ "Lib/B é.fs": "module B\n\ntype Upper = { X: int }\n" })
    expect(await check()).toEqual([])
    expect((await plugin("lint")).message).toBe("1 linted, 0 from the cache")
  },
)
