import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { basename, join } from "node:path"
import { packageDirectory } from "../../src/base/paths.ts"
import { generateSolution } from "../generate.ts"

/** A save, and the route whose response shows the mark once the save has taken effect. */
export type Save = { readonly file: string; readonly text: string; readonly route: string; readonly mark: string }
export type Edit = (number: number) => Save
export type WebApp = { readonly project: string; readonly body: Edit; readonly restart: Edit }

export function copyExample(folder: string): WebApp {
  const filter = (path: string): boolean => !["bin", "obj"].includes(basename(path))
  cpSync(join(packageDirectory(), "examples"), folder, { recursive: true, filter })
  return {
    project: join(folder, "Cafe.Web", "Cafe.Web.fsproj"),
    body: (number) => replacing(join(folder, "Cafe", "Menu.fs"), /(?<=Espresso -> )[\d.]+(?=m)/, "/menu", number),
    restart: addingRoute(join(folder, "Cafe.Web", "Program.fs")),
  }
}

export function generateWebApp(folder: string, lines: number, framework: string): WebApp {
  generateSolution(folder, lines, framework)
  const parts = readdirSync(join(folder, "Library")).filter((file) => file.endsWith(".fs"))
  const [project, program] = [join(folder, "Web", "Web.fsproj"), join(folder, "Web", "Program.fs")]
  mkdirSync(join(folder, "Web"))
  writeFileSync(
    project,
    `<Project Sdk="Microsoft.NET.Sdk.Web">
  <PropertyGroup><TargetFramework>${framework}</TargetFramework></PropertyGroup>
  <ItemGroup>
    <Compile Include="Program.fs" />
    <ProjectReference Include="../Library/Library.fsproj" />
  </ItemGroup>
</Project>
`,
  )
  writeFileSync(
    program,
    `module Program

open System
open Microsoft.AspNetCore.Builder

let totals () = [ ${parts.map((file) => `Library.${basename(file, ".fs")}.total1 []`).join("; ")} ]

[<EntryPoint>]
let main args =
    let app = WebApplication.Create args
    app.MapGet("/", Func<string>(fun () -> String.Join(" ", totals ()))) |> ignore
    app.Run()
    0
`,
  )
  // A stride that spreads even a short series over the whole library.
  const partFor = (number: number): string => join(folder, "Library", `Part${((number * 7) % parts.length) + 1}.fs`)
  return {
    project,
    body: (number) => replacing(partFor(number), /(?<=\|> \(\+\) )\d+/, "/", number),
    restart: addingRoute(program),
  }
}

function replacing(file: string, constant: RegExp, route: string, number: number): Save {
  const mark = markOf(number)
  return { file, text: readFileSync(file, "utf8").replace(constant, mark), route, mark }
}

function addingRoute(file: string): Edit {
  const original = readFileSync(file, "utf8")
  return (number) => {
    const mark = markOf(number)
    const added = `app.MapGet("/${mark}", Func<string>(fun () -> "${mark}")) |> ignore\n    app.Run()`
    return { file, text: original.replace("app.Run()", added), route: `/${mark}`, mark }
  }
}

function markOf(number: number): string {
  return String(1_000_000 + number)
}
