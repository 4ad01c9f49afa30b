import { mkdirSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { projectFile, range, xunitReferences } from "../generate.ts"
import { libraryFile, prelude, programFile, testFile } from "./sources.ts"

/** Each library, and those that it uses besides Core. */
export const libraries: Readonly<Record<string, readonly string[]>> = {
  Core: [],
  Catalog: [],
  Customers: [],
  Stock: [],
  Orders: ["Catalog", "Customers"],
  Pricing: ["Catalog"],
  Shipping: ["Stock", "Customers"],
  Billing: ["Orders", "Pricing"],
  Reports: ["Billing", "Shipping"],
}

/** Each test project, and the two libraries that it tests. */
export const suites: Readonly<Record<string, readonly string[]>> = {
  CoreTests: ["Core", "Catalog"],
  PeopleTests: ["Customers", "Stock"],
  SalesTests: ["Orders", "Pricing"],
  DeliveryTests: ["Shipping", "Billing"],
  ReportTests: ["Reports", "Billing"],
}

const projectCount = 15
const linesPerFile = 200

export function partsFor(lines: number): number[] {
  return range(Math.max(1, Math.round(lines / linesPerFile / projectCount)))
}

/** Writes nine libraries, a web app and five test projects. More lines make each project longer. */
export function generateShop(folder: string, lines: number, framework: string): string {
  const parts = partsFor(lines)
  const files: Record<string, string> = {}
  const names: string[] = []
  const add = (project: string, uses: readonly string[], text: typeof libraryFile, around: Around = {}): void => {
    const { first = {}, last = {}, items = [], sdk = "Microsoft.NET.Sdk" } = around
    const own = parts.map((number) => [`Part${number}.fs`, text({ project, number, uses })] as const)
    const sources = [...Object.entries(first), ...own, ...Object.entries(last)]
    const references = Array.from(new Set(["Core", ...uses])).filter((other) => other !== project)
    for (const [name, source] of sources) files[`${project}/${name}`] = source
    files[`${project}/${project}.fsproj`] = projectFile(framework, [
      ...sources.map(([name]) => `<Compile Include="${name}" />`),
      ...references.map((other) => `<ProjectReference Include="../${other}/${other}.fsproj" />`),
      ...items,
    ]).replace("Microsoft.NET.Sdk", sdk)
    names.push(project)
  }

  for (const [name, uses] of Object.entries(libraries))
    add(name, uses, libraryFile, name === "Core" ? { first: { "Prelude.fs": prelude } } : {})
  const program = programFile(Object.keys(libraries), parts)
  add("App", ["Reports"], libraryFile, { last: { "Program.fs": program }, sdk: "Microsoft.NET.Sdk.Web" })
  for (const [name, uses] of Object.entries(suites)) add(name, uses, testFile, { items: xunitReferences })
  files["Shop.slnx"] =
    `<Solution>\n${names.map((name) => `  <Project Path="${name}/${name}.fsproj" />\n`).join("")}</Solution>\n`

  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), text)
  }
  return join(folder, "Shop.slnx")
}

type Around = {
  readonly first?: Readonly<Record<string, string>>
  readonly last?: Readonly<Record<string, string>>
  readonly items?: readonly string[]
  readonly sdk?: string
}
