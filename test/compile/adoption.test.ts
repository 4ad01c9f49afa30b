import { appendFileSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { filesUnder } from "../../src/base/files.ts"
import type { Solution } from "../../src/projects/project.ts"
import { testScope } from "../../src/testing/scope.ts"
import { Testing } from "../../src/testing/testing.ts"
import { KeptImages } from "../../src/workspace/adoption/kept-images.ts"
import { readUsersBuild } from "../../src/workspace/adoption/users-build.ts"
import { copyUsersLayout } from "../../src/workspace/adoption/users-layout.ts"
import { Disk } from "../../src/workspace/disk.ts"
import type { Generation } from "../../src/workspace/generation.ts"
import { LiveWorkspace } from "../../src/workspace/live-workspace.ts"
import { takeSnapshot } from "../../src/workspace/snapshot.ts"
import { afterFile, temporaryFolder, writeFiles } from "../support/folders.ts"
import { projectFile, temporarySolution, xunitPackages } from "../support/solution.ts"
import { comparableDiagnostics, stockDiagnostics } from "./stock.ts"

const library = (factor: number) => `module Lib\nlet inline scaled x = x * ${factor}\nlet first (Some x) = x\n`
// As the testing platform's targets do, it names its file by the full path.
const generator = `<Target Name="Generate" BeforeTargets="BeforeCompile">
  <PropertyGroup><Made>$([MSBuild]::NormalizePath($(MSBuildProjectDirectory), $(IntermediateOutputPath), 'Made.fs'))</Made></PropertyGroup>
  <WriteLinesToFile File="$(Made)" Lines="module Made" Overwrite="true" WriteOnlyWhenDifferent="true" />
  <ItemGroup><Compile Include="$(Made)" /></ItemGroup>
</Target>`
const root = temporarySolution({
  "Straße é/Lib.fsproj": projectFile({ sources: ["Lib.fs"], properties: { DebugType: "embedded" } }),
  "Straße é/Lib.fs": library(2),
  "Tests/Tests.fsproj": projectFile({
    sources: ["Tests.fs"],
    references: ["../Straße é/Lib.fsproj"],
    packages: xunitPackages,
  }).replace("</ItemGroup>", `<None Include="*.txt" CopyToOutputDirectory="PreserveNewest" /></ItemGroup>${generator}`),
  "Tests/expected.txt": "6",
  "Tests/Tests.fs": `\uFEFFmodule Tests\r
[<Xunit.Fact>]\r
let scales () = Xunit.Assert.Equal(System.IO.File.ReadAllText "expected.txt", string (Lib.scaled 3))\r\n`,
})
const cache = temporaryFolder()
const source = join(root, "Straße é/Lib.fs")
const testing = new Testing()
const steps: string[] = []
let workspace: LiveWorkspace
let solution: Solution
let warnings: string[]

function open() {
  workspace = new LiveWorkspace({ path: join(root, "All.slnx"), directory: root, framework: undefined }, cache)
  steps.length = 0
  workspace.progress.on((message) => steps.push(message))
}

const verdict = () => testing.test(workspace, { scope: testScope.parse({}) }, workspace.closed)
const makers = () => workspace.latest!.projects.map(({ adoptedFrom }) => adoptedFrom)
const wasLaidOut = () => steps.some((step) => step.startsWith("Preparing the output folder"))
const stamps = () => filesUnder(root).map((file) => `${file} ${statSync(join(root, file)).ctimeMs}`)
const snapshot = () => takeSnapshot({ solution, key: "", inputsKey: "" }, new Disk())
const named = (name: string) => solution.projects.find((project) => project.name === name)!

beforeAll(async () => {
  warnings = await stockDiagnostics(root)
  afterFile(() => workspace.close())
})

test("a built solution runs from its own output, and is then compiled for its warnings", async () => {
  const before = stamps()
  open()
  expect(await verdict()).toMatchObject({ ok: true, ran: 1 })
  expect([makers(), wasLaidOut()]).toEqual([["dotnet build", "dotnet build"], false])

  const first = workspace.latest!
  solution = first.solution
  const following = new Promise<Generation>((resolve) => workspace.generations.on(resolve))
  workspace.watching = true
  expect(warnings).toHaveLength(1)
  expect(comparableDiagnostics(root, [...(await following).diagnostics])).toEqual(warnings)
  workspace.watching = false
  expect([makers(), first.superseded.aborted]).toEqual([[undefined, undefined], false])
  expect(await verdict()).toMatchObject({ ok: true, ran: 0 })
  expect([wasLaidOut(), stamps()]).toEqual([true, before])
})

test("the next daemon starts from what the last one made, warnings included, until an edit", async () => {
  await workspace.close()
  open()
  expect(comparableDiagnostics(root, [...(await workspace.current()).diagnostics])).toEqual(warnings)
  expect(await verdict()).toMatchObject({ ok: true })
  expect([makers(), wasLaidOut()]).toEqual([["fslive", "fslive"], false])

  appendFileSync(join(root, "Tests/Tests.fs"), "let broken = Lib.second\n")
  expect((await workspace.current()).diagnostics.map(({ code }) => code)).toEqual(["FS0025", "FS0039"])
  expect(makers()).toEqual(["fslive", undefined])
})

test("a kept image serves only its own key, and only while it is whole", async () => {
  const folder = temporaryFolder({ "Lib.dll": "code" })
  const image = () => Promise.resolve({ path: join(folder, "Lib.dll") })
  const kept = new KeptImages(join(folder, "kept"))
  await kept.write(named("Lib"), "key", { image, diagnostics: [] } as never)
  expect(String((await kept.read(named("Lib"), "key"))?.assembly)).toBe("code")
  expect(await kept.read(named("Lib"), "another")).toBeUndefined()
  const file = join(folder, "kept", readdirSync(join(folder, "kept"))[0]!)
  writeFileSync(file, readFileSync(file, "latin1").replace("code", "cold"), "latin1")
  expect(await kept.read(named("Lib"), "key")).toBeUndefined()
  await kept.keepOnly([named("Tests")])
  expect(readdirSync(join(folder, "kept"))).toEqual([])
})

test("an output folder is not taken when a clean build would make another", async () => {
  const output = named("Tests").stockOutputDirectory
  const isTaken = () => copyUsersLayout(snapshot(), named("Tests"), temporaryFolder())
  writeFiles(output, { "left by a test.log": "" })
  expect(await isTaken()).toBe(false)
  rmSync(join(output, "left by a test.log"))
  writeFiles(output, { "expected.txt": "7" })
  expect(await isTaken()).toBe(false)
  writeFiles(output, { "expected.txt": "6" })
  expect(await isTaken()).toBe(true)
  rmSync(join(root, "Tests/expected.txt"))
  expect(await isTaken()).toBe(false)
})

// Each change hides the refusal before it.
test("an assembly is not taken unless it can be shown to be of these sources, options and references", () => {
  const { path, stockBuild } = named("Lib")
  const refusal = (name = "Lib") => readUsersBuild(snapshot(), named(name))
  const rewrite = (file: string, content: string | Buffer = readFileSync(file)) => {
    const { atime, mtime } = statSync(file)
    writeFileSync(file, content)
    utimesSync(file, atime, mtime)
  }
  expect(refusal()).toHaveProperty("assembly")
  const strict = { ...named("Lib"), stockBuild: { ...stockBuild, mayFailLate: true } }
  expect(readUsersBuild(snapshot(), strict)).toMatch(/warnings may have failed/)
  rewrite(path)
  expect(refusal()).toBe(`${path} may have changed after the compiler had read it`)
  rewrite(source)
  expect(refusal()).toBe(`${source} may have changed after the compiler had read it`)
  rewrite(source, library(3))
  expect(refusal()).toBe(`${source} has changed since`)
  rewrite(join(stockBuild.folder, "Lib.fsproj.CoreCompileInputs.cache"), "other defines")
  expect(refusal()).toMatch(/other files, references or defines/)
  appendFileSync(stockBuild.output, "woven")
  expect(refusal()).toMatch(/changed the assembly afterwards/)

  const tests = join(root, "Tests/Tests.fs")
  rewrite(tests, readFileSync(tests, "utf8").replace(/let broken.*\n/, ""))
  rewrite(stockBuild.reference)
  expect(refusal("Tests")).toBe("what it was compiled against has changed since")
  rewrite(named("Tests").stockBuild.compiled.replace(/dll$/, "pdb"), "of another build")
  expect(refusal("Tests")).toMatch(/no portable symbols/)
})
