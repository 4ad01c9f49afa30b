import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { packageDirectory } from "../../src/base/paths.ts"
import { type Config, hotWatchNames } from "../../src/config/config.ts"
import { findTool } from "../../src/plugins/tools/dotnet-tool.ts"
import type { Setting } from "../plan.ts"

const lintVersion = "0.27.2"

/** Records how many files each FileChanged holds. */
const batchCounter = `export default {
  name: "batches",
  initial: [],
  subscriptions: ["FileChanged"],
  update: (_context, sizes, { changes }) => [...sizes, changes.length],
  commands: { take: (_context, sizes) => ({ data: sizes, state: [] }) },
}
`

/** Pins the tools that the subject lacks, and writes the files that the plugins need. */
export async function installTools({ subject, commands, progress }: Setting): Promise<void> {
  const cwd = dirname(subject.path)
  const own = findTool("fantomas", packageDirectory())?.version
  const versions = { fantomas: own, "dotnet-fsharplint": lintVersion }
  const tools = Object.entries(versions).map(([name, version]): [string, object] => [
    name,
    { version: findTool(name, cwd)?.version ?? version, commands: [name] },
  ])
  progress("Restoring Fantomas and FSharpLint")
  mkdirSync(join(cwd, ".config"), { recursive: true })
  write(
    cwd,
    ".config/dotnet-tools.json",
    JSON.stringify({ version: 1, isRoot: true, tools: Object.fromEntries(tools) }),
  )
  await commands.run({ program: subject.dotnet, args: ["tool", "restore"], cwd })
  for (const name of hotWatchNames) rmSync(join(cwd, name), { force: true })
  write(cwd, "bench-batches.ts", batchCounter)
  write(cwd, "bench-rule.ts", readFileSync(join(packageDirectory(), "examples/plugins/no-catch-all.ts"), "utf8"))
  write(cwd, "bench-thresholds.json", "{}")
}

export function everyPlugin({ subject: { path } }: Setting, testProjects: readonly string[]): object {
  const filter = { filterTemplate: "--filter FullyQualifiedName~{classes}", classJoin: "|FullyQualifiedName~" }
  return {
    format: true,
    lint: true,
    build: { args: ["build", path] },
    tests: { projects: testProjects.map((project) => ({ project, args: ["test", project, "--no-build"], ...filter })) },
    coverage: { thresholdsFile: "bench-thresholds.json" },
    fileCommands: [{ pattern: "*.fs", command: process.execPath, args: ["-e", "", "{files}"] }],
    plugins: ["./bench-rule.ts", "./bench-batches.ts"],
  }
}

/** The idle confirmation is off on both sides, since it would start at other moments. */
export function configure({ subject }: Setting, plugins: object): void {
  const liveTesting: Config["liveTesting"] = { confirm: false }
  write(dirname(subject.path), "fslive.json", JSON.stringify({ ...plugins, liveTesting }))
}

function write(folder: string, name: string, text: string): void {
  // A link could lead out of the copy.
  rmSync(join(folder, name), { force: true })
  writeFileSync(join(folder, name), text)
}
