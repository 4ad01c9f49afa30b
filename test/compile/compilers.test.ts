// The host against the compilers of other SDKs, for which these packages stand in.
import { copyFileSync, cpSync, readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { hashOf } from "../../src/base/hash.ts"
import { CompilerHost } from "../../src/compiler/host.ts"
import { loadSolution } from "../../src/projects/load.ts"
import type { Solution } from "../../src/projects/project.ts"
import { runProcess } from "../support/cli.ts"
import { runStockMsBuild } from "../support/dotnet.ts"
import { afterFile, temporaryFolder, writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { projectFile } from "../support/solution.ts"

// 43.12 is the SDK's own, which all other tests use.
const current = runsLongTests ? ["43.10.115", "43.13.404"] : ["43.13.404"]
const withOtherInternals = "43.9.100"
const coreOf: Record<string, string> = {
  "43.9.100": "9.0.100",
  "43.10.115": "10.0.115",
  "43.13.404": "10.1.404",
}

const library = (body: string) => `module Library\n\nlet inline twice x = x + x\nlet value () : int = ${body}\n`
const root = temporaryFolder({
  "App/App.fsproj": projectFile({ sources: ["Library.fs", "Program.fs"], properties: { OutputType: "Exe" } }),
  "App/Library.fs": library("1"),
  "App/Program.fs":
    'printf "%A" ({| Sum = Library.twice (Library.value ()) |}.Sum, [| 1; 2; 3; 4; 5; 6; 7 |].Length)\n',
  "Download/Download.csproj": `<Project Sdk="Microsoft.NET.Sdk">
    <PropertyGroup><TargetFramework>net10.0</TargetFramework></PropertyGroup>
    <ItemGroup>
      <PackageDownload Include="FSharp.Compiler.Service" Version="[${Object.keys(coreOf).join("];[")}]" />
      <PackageDownload Include="FSharp.Core" Version="[${Object.values(coreOf).join("];[")}]" />
    </ItemGroup>
  </Project>`,
})
let solution: Solution
let packages: string

beforeAll(async () => {
  const cwd = join(root, "Download")
  const restore = await runStockMsBuild(["restore"], { cwd })
  if (restore.code !== 0) throw new Error(restore.stdout)
  packages = (await runStockMsBuild(["msbuild", "-getProperty:NuGetPackageRoot"], { cwd })).stdout.trim()
  const target = { path: join(root, "App/App.fsproj"), directory: join(root, "App"), framework: undefined }
  const signal = new AbortController().signal
  solution = await loadSolution(target, { buildDirectory: temporaryFolder(), progress: () => {}, signal })
})

async function hostFor(version: string) {
  // A lasting path lets the cache keep the built host.
  const folder = join(process.env.FSLIVE_CACHE!, "compilers", version)
  cpSync(join(packages, "fsharp.compiler.service", version, "lib/netstandard2.0"), folder, { recursive: true })
  cpSync(join(packages, "fsharp.core", coreOf[version]!, "lib/netstandard2.1"), folder, { recursive: true })
  const host = await CompilerHost.start(solution.sdk, () => {}, folder)
  afterFile(() => host.stop())
  const project = solution.projects[0]!

  async function build() {
    const out = temporaryFolder()
    const outputs = [`-o:${join(out, "App.dll")}`, `--refout:${join(out, "Ref.dll")}`, `--doc:${join(out, "App.xml")}`]
    const { directory, sourceFiles: files } = project
    const given = project.compilerArguments.filter((argument) => /^-(?!o:|-refout:)/.test(argument))
    const options = [...given, ...outputs]
    const perFile = await host.buildPerFile({
      project: out,
      directory,
      options,
      files: [...files],
      referencesKey: "",
      keep: [],
    })
    const written = readdirSync(out).toSorted()
    return { perFile, written, whole: await host.buildWhole({ directory, arguments: [...options, "Missing.fs"] }) }
  }

  const read = () =>
    project.sourceFiles.map((path) => {
      const content = readFileSync(path)
      return { path, content, hash: hashOf(content), changedAt: 0 }
    })

  async function compile(body: string) {
    writeFiles(root, { "App/Library.fs": library(body) })
    const framework = { name: "Microsoft.NETCore.App", version: "10.0.0" }
    const out = temporaryFolder({ "App.runtimeconfig.json": JSON.stringify({ runtimeOptions: { framework } }) })
    copyFileSync(
      project.referencedAssemblies.find((path) => path.endsWith("FSharp.Core.dll"))!,
      join(out, "FSharp.Core.dll"),
    )
    const output = join(out, "App.dll")
    const answer = await host.compile(
      {
        project: project.id,
        directory: project.directory,
        arguments: [...project.compilerArguments],
        inputsKey: "",
        sources: read(),
        output,
        wholeProjectReason: null,
        exposePrivateNames: false,
      },
      new AbortController().signal,
    )
    await host.link(project.id, output)
    const pieces = []
    for (const version of answer.makeup?.versions ?? [])
      pieces.push(await host.linkPiece(project.id, [version], join(out, "piece.dll")))
    return {
      ...answer,
      pieces: new Set(pieces),
      printed: answer.diagnostics.length > 0 ? "" : (await runProcess("dotnet", [output])).stdout,
    }
  }

  async function tip() {
    const { id, directory, compilerArguments } = project
    const subject = { project: id, directory, arguments: [...compilerArguments], inputsKey: "", sources: read() }
    const path = join(root, "App/Library.fs")
    const answer = await host.ask("tip", { ...subject, path }, { line: 4, column: 10 }, new AbortController().signal)
    return answer.descriptions.map(({ signature }) => signature)
  }

  return { compile, build, tip }
}

test.each(current)("the per-file route works with FSharp.Compiler.Service %s", async (version) => {
  const { compile, build, tip } = await hostFor(version)
  expect(await compile("1")).toMatchObject({
    wholeProjectReason: null,
    diagnostics: [],
    printed: "(2, 7)",
    pieces: new Set([true]),
  })
  expect((await compile('"text"')).diagnostics).toMatchObject([{ code: "FS0001", line: 4, column: 22, endColumn: 28 }])
  expect(await compile("21")).toMatchObject({ compiledFiles: [join(root, "App/Library.fs")], printed: "(42, 7)" })
  expect(await tip()).toEqual(["val value: unit -> int"])
  expect(await build()).toMatchObject({
    perFile: { declined: null },
    written: ["App.dll", "App.pdb", "App.xml", "Ref.dll"],
    whole: { exitCode: 1, stderr: expect.stringContaining("error FS0225") },
  })
})

test.runIf(runsLongTests)("a compiler whose internals differ gets the whole-project route", async () => {
  const { compile, tip } = await hostFor(withOtherInternals)
  expect(await compile("2")).toMatchObject({
    wholeProjectReason: "the per-file route does not build against this SDK's compiler",
    printed: "(4, 7)",
  })
  expect(await tip()).toEqual(["val value: unit -> int"])
})
