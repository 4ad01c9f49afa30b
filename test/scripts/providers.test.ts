import { readFileSync, rmSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import type { Project } from "../../src/projects/project.ts"
import { samplesOf } from "../../src/workspace/samples.ts"
import { createCli, withoutStandbys } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"

test.each([
  ['type A = JsonProvider<"a.json">', "a.json"],
  ['type A = JsonProvider<"a.json">', "src/a.json"],
  ['type A = CsvProvider<Sample = @"data\\a b.csv", Separators = ">">', "data/a b.csv"],
  ['type A =\n  XmlProvider<\n    "a.xml",\n    ResolutionFolder = "data">', "data/a.xml"],
  ['type A = JsonProvider<const(__SOURCE_DIRECTORY__ + "/../a.json")>', "a.json"],
  ['[<Literal>]\nlet D = __SOURCE_DIRECTORY__ + "/../data/"\nlet [<Literal>] S =\n  D\n  + "a.json"', "data/a.json"],
])("a sample is found in %j", (code, sample) => {
  const directory = temporaryFolder({ "data/keep": "", "Provider.dll": "TypeProviderAssemblyAttribute" })
  const content = Buffer.from(
    `${code}\nlet log = File.Create "log.txt"\nlet b = x<y, ${'@"a", """b""", '.repeat(40)}\n`,
  )
  const sources = [{ path: join(directory, "src/A.fs"), content, hash: "", changedAt: 0 }]
  const project = { language: "F#", directory, referencedAssemblies: [join(directory, "Provider.dll")] }
  const found = samplesOf(project as unknown as Project, sources)
  expect(found).toContain(join(directory, sample))
  expect(found.join()).not.toContain("log.txt")
  expect(samplesOf({ ...project, referencedAssemblies: [] } as unknown as Project, sources)).toEqual([])
})

test.runIf(runsLongTests)(
  "an edited sample is checked again, by the watcher and in the projects that use its types",
  async () => {
    const packages = { "FSharp.Data": "6.6.0" }
    const cwd = temporarySolution({
      "Data/Data.fsproj": projectFile({ sources: ["Data.fs"], packages }),
      "Data/Data.fs":
        'module Data\ntype Person = FSharp.Data.JsonProvider<const(__SOURCE_DIRECTORY__ + "/samples/person.json")>\n',
      "Data/samples/person.json": '{ "name": "Ada" }',
      "App/App.fsproj": projectFile({ sources: ["App.fs"], references: ["../Data/Data.fsproj"] }),
      "App/App.fs": "module App\nlet name (text: string) : string = Data.Person.Parse(text).Name\n",
    })
    const cli = createCli({ cwd, env: withoutStandbys })
    const codes = async () => (await cli.json(["check"])).value.diagnostics.map((found: any) => found.code)
    expect(await codes()).toEqual([])

    writeFiles(cwd, { "Data/samples/person.json": '{ "title": "Countess" }' })
    await expect.poll(async () => (await cli.json(["status"])).value.workspaces[0].ok, { interval: 500 }).toBe(false)
    expect(await codes()).toEqual(["FS0039"])

    writeFiles(cwd, { "App/App.fs": readFileSync(join(cwd, "App/App.fs"), "utf8").replace(".Name", ".Title") })
    expect(await codes()).toEqual([])
    const { stdout } = await cli.run(["eval", 'App.name """{ "title": "Dr" }"""'])
    expect(stdout).toContain('"Dr"')
    rmSync(join(cwd, "Data/samples/person.json"))
    expect(await codes()).toContain("FS3033")
  },
)
