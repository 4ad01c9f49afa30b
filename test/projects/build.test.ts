import { cpSync, existsSync, readFileSync, rmSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { buildWithDotnet } from "../../src/projects/build.ts"
import { layOut } from "../../src/projects/layout.ts"
import type { Image, Solution } from "../../src/projects/project.ts"
import { runProcess } from "../support/cli.ts"
import { runStockMsBuild } from "../support/dotnet.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { allFiles, awkwardName, createTools, load, named, projectWith, resx } from "./support.ts"

const root = join(temporaryFolder(), awkwardName)
const tools = createTools()
const images: Image[] = []
const diagnostics: Record<string, unknown> = {}
let solution: Solution

beforeAll(async () => {
  writeFiles(root, {
    "Directory.Build.props": `<Project><PropertyGroup Condition="'$(TargetFramework)' != ''">
      <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
    </PropertyGroup></Project>`,
    "Directory.Build.targets":
      "<Project><PropertyGroup><DocumentationFile Condition=\"'$(MSBuildProjectName)' == 'Lib'\">bin/Lib.xml</DocumentationFile></PropertyGroup></Project>",
    "Lib/Lib.fsproj": projectWith(
      { sources: ["Lib.fs"], properties: { TargetFramework: "netstandard2.1", GenerateDocumentationFile: "true" } },
      `<ItemGroup>
         <None Include="data/*.txt" CopyToOutputDirectory="PreserveNewest" />
       </ItemGroup>`,
    ),
    "Lib/Lib.fs": "module Lib\nlet half x =\n    match x with\n    | 2 -> 1\n",
    "Lib/Strings.resx": resx("hello"),
    "Lib/Strings.fr.resx": resx("bonjour"),
    "Lib/data/kept.txt": "",
    "Lib/data/removed.txt": "",
    "Middle/Middle.csproj": projectWith(
      { sources: [], references: ["../Lib/Lib.fsproj"] },
      `<ItemGroup><FrameworkReference Include="Microsoft.AspNetCore.App" /></ItemGroup>
       <Target Name="Weave" AfterTargets="CoreCompile" Condition="Exists('weave')">
         <WriteLinesToFile File="@(IntermediateAssembly)" Lines="woven" />
       </Target>`,
    ),
    "Middle/Middle.cs":
      "public class Middle : Microsoft.AspNetCore.Mvc.ControllerBase {\n  public static int One() { int unused; return Lib.half(2); }\n}",
    "App/App.fsproj": projectWith(
      {
        sdk: "Microsoft.NET.Sdk.Web",
        sources: ["Main.fs"],
        references: ["../Middle/Middle.csproj"],
        properties: { RunArguments: "--own" },
      },
      `<Target Name="Stamp" AfterTargets="Build"><Touch Files="$(OutDir)stamp" AlwaysCreate="true" /></Target>`,
    ),
    "App/Main.fs": `printfn "%d" (Middle.One())\n`,
  })
  solution = await load(join(root, "App"), tools)
  for (const project of solution.projects) {
    const built = await buildWithDotnet(solution, project, images, tools)
    diagnostics[project.name] = built.diagnostics
    const folder = temporaryFolder()
    cpSync(dirname(built.assembly!), folder, { recursive: true })
    const path = join(folder, basename(built.assembly!))
    images.push({ project: project.id, assemblyName: project.assemblyName, path, id: project.name })
  }
})

test("builds F# on C# on F#, with each project's own warnings and their ranges", () => {
  const warning = { severity: "warning", source: "compiler" }
  expect(solution.projects.flatMap((project) => project.diagnostics)).toEqual([])
  expect(diagnostics).toMatchObject({
    Lib: [{ ...warning, code: "FS0025", file: join(root, "Lib/Lib.fs"), line: 3, column: 11, endColumn: 12 }],
    Middle: [{ ...warning, code: "CS0168", file: join(root, "Middle/Middle.cs"), line: 2, column: 33, endColumn: 39 }],
    App: [],
  })
  for (const { path } of images) expect(existsSync(path.replace(/dll$/, "pdb"))).toBe(true)
})

test("an app's arguments may be given as RunArguments", () => {
  expect(named(solution, "App").runArguments).toBe("--own")
})

test("a web app is told where referenced projects may keep controllers", () => {
  const parts = named(solution, "App").sourceFiles.find((file) => file.includes("MvcApplicationParts"))!
  expect(readFileSync(parts, "utf8").match(/Attribute\(".*"\)/g)).toEqual([`Attribute("Middle")`])
})

test("a build with errors gives no assembly, and repeats the warnings", async () => {
  const broken = 'public class Broken { int F() => "text"; }'
  writeFiles(root, { "Middle/Broken.cs": broken })
  const built = await buildWithDotnet(solution, named(solution, "Middle"), images.slice(0, 1), tools)
  rmSync(join(root, "Middle/Broken.cs"))
  expect(built.assembly).toBeUndefined()
  expect(built.diagnostics.map(({ code }) => code).toSorted()).toEqual(["CS0029", "CS0168"])
})

test("a library's folder can be run from, and removed files do not linger", async () => {
  const library = named(solution, "Lib", "netstandard2.1")
  const first = await layOut(solution, library, images.slice(0, 1), tools)
  const needed = ["FSharp.Core.dll", "Lib.deps.json", "Lib.runtimeconfig.json", join("data", "removed.txt")]
  expect(allFiles(first.directory)).toEqual(expect.arrayContaining(needed))
  rmSync(join(root, "Lib/data/removed.txt"))
  const second = await layOut(solution, library, images.slice(0, 1), tools)
  expect(allFiles(second.directory)).toEqual(allFiles(first.directory).filter((file) => !file.endsWith("removed.txt")))
})

test("a step that rewrites an assembly is noticed", async () => {
  writeFiles(root, { "Middle/weave": "" })
  const middle = named(solution, "Middle")
  const { rewritten } = await layOut(solution, middle, images.slice(0, 2), tools)
  rmSync(join(root, "Middle/weave"))
  expect(rewritten).toEqual([middle.id])
})

test("an app's folder holds what dotnet build puts there, and runs", async () => {
  const app = named(solution, "App")
  const { directory, ...rest } = await layOut(solution, app, images, tools)
  expect(rest).toEqual({ diagnostics: [], rewritten: [] })
  expect(allFiles(root).filter((path) => /\b(bin|obj)\b/.test(path))).toEqual([])
  expect((await runProcess("dotnet", [join(directory, "App.dll")])).stdout.trim()).toBe("1")

  expect(await runStockMsBuild(["build", "App"], { cwd: root })).toMatchObject({ code: 0 })
  expect(allFiles(directory)).toEqual(allFiles(app.stockOutputDirectory))
  for (const name of ["App.deps.json", "App.runtimeconfig.json"])
    expect(readFileSync(join(directory, name), "utf8")).toBe(readFileSync(join(app.stockOutputDirectory, name), "utf8"))
})
