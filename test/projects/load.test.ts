import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { basename, join } from "node:path"
import { beforeAll, describe, expect, test } from "vitest"
import type { Solution } from "../../src/projects/project.ts"
import { runStockMsBuild } from "../support/dotnet.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"
import { allFiles, awkwardName, createTools, load, named, projectWith, resx, sln, utf16 } from "./support.ts"

// CI spares the other tests the workloads' imports.
delete process.env.MSBuildEnableWorkloadResolver

describe("a solution that uses much of MSBuild", () => {
  const root = join(temporaryFolder(), awkwardName)
  const tools = createTools()
  const at = (path: string) => join(root, path)
  let solution: Solution
  let filesBefore: string[]

  beforeAll(async () => {
    writeFiles(root, {
      "All.sln": utf16(sln("Lib/Lib.fsproj", "App/App.fsproj")),
      "Directory.Build.props": `\ufeff<Project>
        <Import Project="build/common.props" /><Import Project="local.props" Condition="Exists('$(MSBuildThisFileDirectory)local.props')" />
      </Project>`,
      "build/common.props":
        "<Project><PropertyGroup><DefineConstants>FROM_PROPS</DefineConstants></PropertyGroup></Project>",
      "Directory.Build.rsp": "-p:WarningLevel=5",
      "Directory.Packages.props": `<Project>
        <PropertyGroup><ManagePackageVersionsCentrally>true</ManagePackageVersionsCentrally></PropertyGroup>
        <ItemGroup><PackageVersion Include="Expecto" Version="10.2.3" /></ItemGroup>
      </Project>`,
      "Lib/Lib.fsproj": utf16(
        projectWith(
          {
            sources: ["Lib.fsi", "Lib.fs"],
            properties: {
              TargetFramework: "",
              TargetFrameworks: "netstandard2.1;net10.0",
              DocumentationFile: "bin/Lib.xml",
            },
          },
          `<ItemGroup><EmbeddedResource Include="note.txt" /></ItemGroup>`,
        ),
      ),
      "Lib/Lib.fsi": "module Lib\nval one: int\n",
      "Lib/Lib.fs": "module Lib\nlet one = 1\n",
      "Lib/Strings.resx": resx("hello"),
      "Lib/note.txt": "first",
      "Middle/Middle.csproj": projectFile({
        sources: [],
        references: ["../Lib/Lib.fsproj"],
        properties: { TargetFramework: "netstandard2.1" },
      }),
      "Middle/Middle.cs": "public class Middle { }",
      "Middle/obj/Debug/Left.cs": "left by the user's own build",
      "App/App.fsproj": projectWith(
        {
          sources: ["src/**/*.fs"],
          references: ["../Middle/Middle.csproj"],
          properties: { OutputType: "Exe", UseAppHost: "false", StartArguments: 'a "b;c"' },
        },
        `<ItemGroup><PackageReference Include="Expecto" /></ItemGroup>
         <Target Name="Generate" BeforeTargets="BeforeBuild">
           <Warning Code="OWN001" Text="From a target" />
           <WriteLinesToFile File="$(IntermediateOutputPath)Made.fs" Lines="module Made" Overwrite="true" />
           <ItemGroup><CompileBefore Include="$(IntermediateOutputPath)Made.fs" /></ItemGroup>
         </Target>`,
      ),
      "App/src/Main.fs": 'printfn "hi"\n',
      "App/obj/App.fsproj.tool.props":
        "<Project><PropertyGroup><OtherFlags>--warnon:1182</OtherFlags></PropertyGroup></Project>",
      "App/obj/App.fsproj.nuget.g.props":
        "<Project><PropertyGroup><LangVersion>4.7</LangVersion></PropertyGroup></Project>",
    })
    filesBefore = allFiles(root)
    solution = await load(root, tools)
  })

  test("orders its projects, each for the framework that is needed", () => {
    expect(solution.diagnostics).toEqual([])
    expect(solution.projects.map(({ name, framework, isRoot }) => [name, framework, isRoot])).toEqual([
      ["Lib", "net10.0", true],
      ["Lib", "netstandard2.1", false],
      ["Middle", "netstandard2.1", false],
      ["App", "net10.0", true],
    ])
    const app = named(solution, "App")
    expect(app).toMatchObject({
      isExecutable: true,
      isTestProject: true,
      runArguments: 'a "b;c"',
      stockOutputDirectory: at("App/bin/Debug/net10.0"),
    })
    const needed = [named(solution, "Lib"), named(solution, "Middle", "netstandard2.1")]
    expect(app.references.map(({ project }) => project)).toEqual(needed.map(({ id }) => id))
    expect(app.references.map(({ assembly }) => basename(assembly!)).toSorted()).toEqual(["Lib.dll", "Middle.dll"])
    expect(app.diagnostics).toMatchObject([{ code: "OWN001", severity: "warning", source: "msbuild", file: app.path }])
  })

  test("writes nothing beside the sources, and takes nothing from the user's obj/ but their hooks", () => {
    expect(allFiles(root)).toEqual(filesBefore)
    expect(named(solution, "Middle", "netstandard2.1").sourceFiles).not.toContain(at("Middle/obj/Debug/Left.cs"))
    expect(named(solution, "App").compilerArguments).toContain("--warnon:1182")
    expect(named(solution, "App").compilerArguments).not.toContain("--langversion:4.7")
  })

  test("knows which files decide it", () => {
    const inputs = ["All.sln", "Middle/Middle.csproj", "build/common.props", "local.props", "global.json"]
    const more = ["Lib/Directory.Build.targets", "Directory.Packages.props", "Lib/Strings.resx", "Lib/note.txt"]
    expect(solution.inputFiles).toEqual(expect.arrayContaining([...inputs, ...more].map(at)))
    expect(solution.inputFiles.filter((file) => file.startsWith(tools.buildDirectory) || file.endsWith(".fs"))).toEqual(
      [],
    )
    const picked = ["App/src/deep/New.fs", "Middle/New.cs"]
    const ignored = ["Lib/New.fs", "App/New.fs", "App/src/.#New.fs", "Middle/obj/New.cs", "Middle/notes.md"]
    expect([...picked, ...ignored].filter((file) => solution.isPickedUp(at(file)))).toEqual(picked)
    for (const file of picked) expect(solution.inputFolders.some((folder) => at(file).startsWith(folder))).toBe(true)
  })

  test("changes the compile key of just the projects that an edit concerns, after an aborted load too", async () => {
    const aborting = new AbortController()
    const progress = () => void setTimeout(() => aborting.abort(), 300)
    await expect(load(root, { ...tools, progress, signal: aborting.signal })).rejects.toMatchObject({
      code: "cancelled",
    })
    writeFileSync(
      named(solution, "App").sourceFiles.find((file) => file.endsWith("AssemblyAttributes.fs"))!,
      "half",
    )

    writeFiles(root, { "Lib/Strings.resx": resx("changed"), "App/src/Main.fs": 'printfn "ho"\n' })
    const again = await load(root, tools)
    const isSame = again.projects.map(({ compileKey }, index) => compileKey === solution.projects[index]!.compileKey)
    expect(isSame).toEqual([false, false, true, true])
    for (const file of named(again, "App").sourceFiles) expect(readFileSync(file, "utf8")).not.toBe("half")
  })

  test("gives the compiler what a stock build gives it", async () => {
    rmSync(at("Middle/obj"), { recursive: true })
    const asked = ["-t:Build", "-p:ProvideCommandLineArgs=true", "-getItem:FscCommandLineArgs"]
    const { stdout, code } = await runStockMsBuild(["build", "App", ...asked], {
      cwd: root,
      env: { DOTNET_CLI_UI_LANGUAGE: "en" },
    })
    expect(code, stdout).toBe(0)
    const stock: string[] = JSON.parse(stdout).Items.FscCommandLineArgs.map((item: any) => item.Identity)
    const withoutOutputFolder = (argument: string) => argument.replace(/^(-\w:)?.*\b(obj|bin)[\\/]Debug/, "$1")
    expect(named(solution, "App").compilerArguments.map(withoutOutputFolder)).toEqual(stock.map(withoutOutputFolder))
    expect(stock).toEqual(expect.arrayContaining(["--define:FROM_PROPS", "--warn:5"]))
  })
})

describe("projects that cannot load", () => {
  const library = (more = {}) => projectFile({ sources: [], ...more })
  const root = temporarySolution({
    "Good/Good.fsproj": library({ references: ["../Nowhere/Nowhere.fsproj"] }),
    "BadXml/BadXml.fsproj": "<Project Sdk=",
    "NeedsBadXml/NeedsBadXml.fsproj": library({ references: ["../BadXml/BadXml.fsproj"] }),
    "NoPackage/NoPackage.fsproj": library({ packages: { "Not.There": "1.0.0" }, properties: { RestoreSources: "." } }),
    "NoImport/NoImport.fsproj": projectWith({ sources: [] }, `<Import Project="gone.props" />`),
    "Old/Old.fsproj": library({
      properties: { TargetFramework: "net48", AutomaticallyUseReferenceAssemblyPackages: "false" },
    }),
    "Failing/Failing.fsproj": projectWith(
      { sources: [] },
      `<Target Name="No" BeforeTargets="BeforeBuild"><Error Code="OWN002" Text="No" /></Target>`,
    ),
    "NeedsFailing/NeedsFailing.fsproj": library({ references: ["../Failing/Failing.fsproj"] }),
    "Deleted/Deleted.fsproj": "",
  })
  let solution: Solution

  beforeAll(async () => {
    rmSync(join(root, "Deleted"), { recursive: true })
    solution = await load(root)
  })

  test("do not stop the others", () => {
    expect(solution.projects.map(({ name }) => name)).toEqual(["Good"])
    expect(named(solution, "Good").diagnostics).toMatchObject([
      { severity: "warning", message: expect.stringContaining("Nowhere") },
    ])
    expect(allFiles(root).filter((path) => /\b(bin|obj)\b/.test(path))).toEqual([])
  })

  test.each([
    ["BadXml.fsproj", "MSB4025", /./],
    ["NeedsBadXml.fsproj", "FSLIVE003", /NeedsBadXml/],
    ["NoPackage.fsproj", "NU1101", /Not\.There/],
    ["NoImport.fsproj", "MSB4019", /gone\.props/],
    ["Old.fsproj", "FSLIVE002", /targets net48.*Add net10\.0/],
    ["Failing.fsproj", "OWN002", /No/],
    ["NeedsFailing.fsproj", "FSLIVE003", /references Failing\.fsproj/],
    ["All.slnx", "MSB3202", /Deleted\.fsproj/],
  ])("%s has %s", (name, code, message) => {
    expect(solution.diagnostics.filter(({ file }) => basename(file) === name)).toContainEqual(
      expect.objectContaining({ code, severity: "error", source: "msbuild", message: expect.stringMatching(message) }),
    )
  })

  test("are loaded again when what they lack appears", () => {
    const wanted = ["Deleted/Deleted.fsproj", "BadXml/BadXml.fsproj", "NoImport/gone.props", "Nowhere/Nowhere.fsproj"]
    expect(solution.inputFiles).toEqual(expect.arrayContaining(wanted.map((path) => join(root, path))))
  })
})

test("--framework picks among a project's frameworks, in a folder of projects", async () => {
  const properties = { TargetFramework: "", TargetFrameworks: "net10.0;netstandard2.1" }
  const root = temporaryFolder({ "a/Lib/Lib.fsproj": projectFile({ sources: [], properties }) })
  const tools = createTools()
  const solution = await load(root, tools, { dir: ".", framework: "netstandard2.1" })
  expect(solution.projects).toMatchObject([{ framework: "netstandard2.1", isRoot: true }])
  expect(solution.isPickedUp(join(root, "b/New.fsproj"))).toBe(true)
  await expect(load(root, tools, { dir: ".", framework: "net7.0" })).rejects.toThrow(/one of: net10.0, netstandard2.1/)
  expect(existsSync(join(root, "a/Lib/obj"))).toBe(false)
})

test("a solution large enough for several MSBuild nodes loads whole", async () => {
  const names = Array.from({ length: 9 }, (_, index) => `P${index}`)
  const project = (name: string) =>
    projectWith(
      { sources: [], references: name === "P0" ? [] : ["../P0/P0.fsproj"] },
      `<Import Project="${name}.props" Condition="Exists('${name}.props')" />
       <Target Name="Say" BeforeTargets="BeforeBuild"><Warning Text="${name}" /></Target>`,
    )
  const root = temporarySolution(Object.fromEntries(names.map((name) => [`${name}/${name}.fsproj`, project(name)])))
  const { projects, inputFiles } = await load(root)
  expect(projects.map(({ diagnostics }) => diagnostics.map(({ message }) => message))).toEqual(
    names.map((name) => [name]),
  )
  expect(inputFiles).toEqual(expect.arrayContaining(names.map((name) => join(root, name, `${name}.props`))))
})

test("global.json decides the SDK", async () => {
  const root = temporarySolution({ "global.json": `{ "sdk": { "version": "99.0.100" } }` })
  await expect(load(root)).rejects.toMatchObject({ code: "usage", message: expect.stringContaining("99.0.100") })
})
