import { rmSync } from "node:fs"
import { basename, join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import type { Diagnostic } from "../../src/base/diagnostic.ts"
import { createCli, runProcess } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { projectFile } from "../support/solution.ts"
import { allFiles, awkwardName, sln, utf16 } from "./support.ts"

const root = join(temporaryFolder(), awkwardName)
const cli = createCli({ cwd: root })
const app = (properties = {}) =>
  utf16(projectFile({ sources: ["parts/*.fs", "Main.fs"], references: ["../Sharp/Sharp.csproj"], properties }))
const sharp = (type: string) => `public class Sharp { public static ${type} Value() => default; }`

async function check(cwd = root) {
  const { value } = await cli.json<{ diagnostics: Diagnostic[] }>(["check"], { cwd })
  return [...new Set(value.diagnostics.map(({ file, severity, code }) => `${basename(file)} ${severity} ${code}`))]
}

async function git(...args: string[]) {
  const identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
  expect(await runProcess("git", [...identity, ...args], { cwd: root })).toMatchObject({ code: 0 })
}

beforeAll(async () => {
  writeFiles(root, {
    "All.sln": utf16(sln("App/App.fsproj")),
    "App/App.fsproj": app(),
    "App/parts/First.fs": "module First\nlet value: int = Sharp.Value()\n",
    "App/Main.fs": "module Main\nlet pick x =\n    match x with\n    | 1 -> First.value\n",
    "Sharp/Sharp.csproj": projectFile({ sources: [] }),
    "Sharp/Sharp.cs": sharp("int"),
  })
  await git("init", "--initial-branch=main")
  await git("add", ".")
  await git("commit", "--message=first")
})

// Each test goes on from the state that the one before left.
test("a solution is found from inside one of its projects", async () => {
  expect(await check(join(root, "App/parts"))).toEqual(["Main.fs warning FS0025"])
  expect((await cli.json(["status"])).value.workspaces).toMatchObject([{ path: join(root, "All.sln") }])
})

test("edited C# reaches the F# that uses it", async () => {
  writeFiles(root, { "Sharp/Sharp.cs": sharp("string") })
  expect(await check()).toContain("First.fs error FS0193")
})

test("an added file is compiled, and a deleted one is not, be it an editor's", async () => {
  await git("switch", "--create", "other")
  rmSync(join(root, "App/parts/First.fs"))
  writeFiles(root, { "App/parts/Second.fs": "module First\nlet value = Sharp.Value()\n", "App/parts/.#Second.fs": "(" })
  expect(await check()).toContain(".#Second.fs error FS0583")
  rmSync(join(root, "App/parts/.#Second.fs"))
  expect(await check()).toEqual(["Main.fs warning FS0025"])
})

test("a broken project file is reported, and its repair picked up", async () => {
  writeFiles(root, { "App/App.fsproj": "<Project" })
  expect(await check()).toEqual(["App.fsproj error MSB4025"])
  writeFiles(root, { "App/App.fsproj": app({ TreatWarningsAsErrors: "true" }) })
  expect(await check()).toEqual(["Main.fs error FS0025"])
})

test("switching branch changes all of these at once", async () => {
  await git("add", ".")
  await git("commit", "--message=second")
  await git("switch", "main")
  expect(await check()).toEqual(["Main.fs warning FS0025"])
})

test("no bin/ or obj/ was written", () => {
  expect(allFiles(root).filter((path) => /(^|[\\/])(bin|obj)$/.test(path))).toEqual([])
})
