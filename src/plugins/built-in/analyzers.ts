import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs"
import { dirname, join, resolve, sep } from "node:path"
import { FsliveError } from "../../base/errors.ts"
import { hashOf } from "../../base/hash.ts"
import { stampOf, statOf } from "../../base/stamps.ts"
import { counted } from "../../base/text.ts"
import type { CompiledProject, Context, Plugin } from "../api.ts"
import type { BuiltInOptions } from "../specs.ts"
import { requireTool, type Tool } from "../tools/dotnet-tool.ts"
import { type Finding, findingsIn } from "./sarif-input.ts"
import { failureOf } from "./templates.ts"

type State = {
  readonly projects: readonly CompiledProject[]
  /** By project's path. */
  readonly results: ReadonlyMap<string, { readonly key: string; readonly findings: readonly Finding[] }>
}

const severities = ["hint", "info", "warning", "error"] as const
/** -2 says only that a finding is an error. */
const soundExitCodes: readonly (number | null)[] = [0, -2, 254, 2 ** 32 - 2]

export function analyzers(options: BuiltInOptions["analyzers"]): Plugin<State, never, "Compiled" | "CheckRequested"> {
  const failsFrom = severities.indexOf(options.failOnSeverity ?? "error")
  const promoted = (finding: Finding): Finding =>
    severities.indexOf(finding.severity) >= failsFrom ? { ...finding, severity: "error" } : finding
  return {
    name: "analyzers",
    initial: { projects: [], results: new Map() },
    subscriptions: ["Compiled", "CheckRequested"],
    async update(context, state, event) {
      const projects = event.type === "Compiled" ? event.projects : state.projects
      const tool = requireTool("fsharp-analyzers", context.root)
      const paths = options.paths.map((path) => resolve(context.root, path))
      const setting = hashOf(tool.identity, ...paths.flatMap(assemblyStampsIn))
      const results = new Map<string, { key: string; findings: readonly Finding[] }>()
      for (const project of projects.filter(({ ok, files }) => ok && files.length > 0)) {
        const key = hashOf(setting, project.key)
        const earlier = state.results.get(project.path)
        const known = earlier?.key === key ? earlier.findings : await context.cache.get<Finding[]>(key)
        const findings = known ?? (await analyze(context, tool, paths, project))
        if (!known) context.cache.set(key, findings)
        results.set(project.path, { key, findings })
      }
      const all = [...results.values()].flatMap(({ findings }) => findings)
      const before = [...state.results.values()].flatMap(({ findings }) => findings)
      for (const file of new Set([...before, ...all].map((finding) => finding.file)))
        context.report(file, all.filter((finding) => finding.file === file).map(promoted))
      context.status(counted(results.size, "project"))
      return { projects, results }
    },
  }
}

async function analyze(
  context: Context,
  tool: Tool,
  paths: readonly string[],
  project: CompiledProject,
): Promise<Finding[]> {
  context.status(`analysing ${project.name}`)
  // The tool loads the project by itself, and fslive's own restore is not where it looks.
  if (!existsSync(join(dirname(project.path), "obj", "project.assets.json"))) {
    const restore = await context.run({ command: "dotnet", args: ["restore", project.path], finishes: true })
    if (!restore.ok) throw new FsliveError("unavailable", failureOf("dotnet restore", restore).message)
  }
  const report = join(context.scratch, "analyzers.sarif")
  mkdirSync(context.scratch, { recursive: true })
  rmSync(report, { force: true })
  // Without the separator, the report's paths would start at the folder above.
  const output = ["--report", report, "--code-root", context.root + sep]
  const launch = tool.launch(["--project", project.path, "--analyzers-path", ...paths, ...output])
  const ran = await context.run({ ...launch, cwd: context.root })
  tool.requireRestored(ran.output)
  if (!soundExitCodes.includes(ran.code) || !existsSync(report))
    throw new FsliveError("unavailable", failureOf(`fsharp-analyzers, on ${project.name},`, ran).message)
  return findingsIn(readFileSync(report), context.root).filter(({ file }) => project.files.includes(file))
}

function assemblyStampsIn(folder: string): string[] {
  const names = statOf(folder)?.isDirectory() ? readdirSync(folder, { recursive: true, encoding: "utf8" }) : []
  const stamps = names
    .filter((name) => /\.dll$/i.test(name))
    .toSorted()
    .flatMap((name) => {
      const stats = statOf(join(folder, name))
      return stats ? name + stampOf(stats) : []
    })
  if (stamps.length > 0) return stamps
  throw new FsliveError("usage", `${folder} holds no assemblies. Build the analysers, or correct analyzers.paths.`)
}
