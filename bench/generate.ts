import { mkdirSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"

const functionsPerFile = 16
const linesPerFile = 216

const packages = { "Microsoft.NET.Test.Sdk": "18.0.1", xunit: "2.9.3", "xunit.runner.visualstudio": "3.1.5" }

export const xunitReferences: readonly string[] = Object.entries(packages).map(
  ([name, version]) => `<PackageReference Include="${name}" Version="${version}" />`,
)

export function projectFile(framework: string, items: readonly string[]): string {
  return `<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup><TargetFramework>${framework}</TargetFramework></PropertyGroup>
  <ItemGroup>\n${items.map((item) => `    ${item}\n`).join("")}  </ItemGroup>\n</Project>\n`
}

/** Writes a library of about this many lines, whose files each use the one before, and its tests. */
export function generateSolution(folder: string, lines: number, framework: string): string {
  const parts = range(Math.max(1, Math.round(lines / linesPerFile)))
  const project = (items: readonly string[]): string => projectFile(framework, items)
  const sources = parts.map((part) => `<Compile Include="Part${part}.fs" />`)
  const files = {
    "Generated.slnx": `<Solution><Project Path="Library/Library.fsproj" /><Project Path="Tests/Tests.fsproj" /></Solution>\n`,
    "Library/Library.fsproj": project(sources),
    "Tests/Tests.fsproj": project([
      ...sources,
      `<ProjectReference Include="../Library/Library.fsproj" />`,
      ...xunitReferences,
    ]),
    ...Object.fromEntries(parts.map((part) => [`Library/Part${part}.fs`, libraryFile(part)])),
    ...Object.fromEntries(parts.map((part) => [`Tests/Part${part}.fs`, testFile(part)])),
  }
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), text)
  }
  return join(folder, "Generated.slnx")
}

function libraryFile(part: number): string {
  const functions = range(functionsPerFile).map(
    (number) => `
let total${number} (lines: Line list) =
    let priceOf line =
        match line.Discount with
        | NoDiscount -> line.Price * line.Count
        | Off amount -> max 0 (line.Price * line.Count - amount)

    lines
    |> List.filter (fun line -> line.Count > 0)
    |> List.groupBy (fun line -> line.Name)
    |> List.sumBy (fun (_, same) -> List.sumBy priceOf same)
    |> (+) ${number}
    |> (+) (${part === 1 ? "0" : `Part${part - 1}.total${number} [] * 0`})
`,
  )
  return `module Library.Part${part}

type Discount =
    | NoDiscount
    | Off of amount: int

type Line = { Name: string; Price: int; Count: int; Discount: Discount }
${functions.join("")}`
}

function testFile(part: number): string {
  const tests = range(functionsPerFile).map(
    (number) => `
[<Fact>]
let \`\`total${number} takes off the discount\`\` () =
    Assert.Equal(${5 + number}, total${number} [ { Name = "tea"; Price = 3; Count = 2; Discount = Off 1 } ])
`,
  )
  return `module Tests.Part${part}\n\nopen Xunit\nopen Library.Part${part}\n${tests.join("")}`
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index + 1)
}
