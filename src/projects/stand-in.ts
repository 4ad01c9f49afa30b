import { mkdir, writeFile } from "node:fs/promises"
import { join } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { distinct, toDiagnostic } from "./diagnostics.ts"
import { escapeForMsBuild, runMsBuild } from "./msbuild.ts"
import type { Image, Project, Solution, Tools } from "./project.ts"
import { listsNamed, projectId } from "./records.ts"

export type StandInBuild = {
  readonly step: "build" | "layout"
  readonly solution: Solution
  readonly project: Project
  readonly images: readonly Image[]
  /** Empty, so that the build is a clean one and nothing of an aborted one remains. */
  readonly outputDirectory: string
  readonly properties: Readonly<Record<string, string>>
}

export type Built = {
  readonly ok: boolean
  /** Without those that loading gave. */
  readonly diagnostics: Diagnostic[]
  /** By project id, for each project that got as far as its compiler. */
  readonly assemblies: ReadonlyMap<string, string>
}

/** Runs a project's Build target, with images in place of the compilers' output. */
export async function buildWithStandIns(build: StandInBuild, tools: Tools): Promise<Built> {
  const { step, solution, project, images, outputDirectory } = build
  const pathOf = (id: string): string | undefined => solution.projects.find((loaded) => loaded.id === id)?.path
  const items = solution.projects.flatMap(({ id, path, framework }) => {
    // A reference may want a project for another framework than we do. That copy never reaches our output.
    const image = images.find((given) => given.project === id) ?? images.find((given) => pathOf(given.project) === path)
    if (!image) return []
    const [file, owner] = [image.path, path].map(escapeForMsBuild)
    return `<FsliveImage Include="${file}" Project="${owner}" Framework="${framework}" />`
  })
  const request = join(outputDirectory, "images.props")
  await mkdir(outputDirectory, { recursive: true })
  await writeFile(request, `<Project><ItemGroup>\n${items.join("\n")}\n</ItemGroup></Project>`)

  const { target, sdk } = solution
  const args = [project.path, "-t:Build", "-m:1"]
  const properties = {
    ...build.properties,
    // Given from outside, it would be visible to Directory.Build.props, where a stock build has it empty.
    ...(project.isMultiTargeted && { TargetFramework: project.framework }),
    FsliveProject: project.path,
    FsliveRequest: request,
  }
  const { ok, records } = await runMsBuild({ step, target, sdk, args, outputDirectory, properties }, tools)
  const diagnostics = records.flatMap((record) =>
    record.kind === "diagnostic" ? toDiagnostic(record, project.path) : [],
  )
  const known = solution.projects.flatMap((loaded) => loaded.diagnostics)
  const assemblies = listsNamed(records, "targetPath").map((list) => [projectId(list), list.values[0] ?? ""] as const)
  return { ok, diagnostics: distinct(diagnostics, known), assemblies: new Map(assemblies) }
}
