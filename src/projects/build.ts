import { rm } from "node:fs/promises"
import { join } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { hashOf } from "../base/hash.ts"
import type { Image, Project, Solution, Tools } from "./project.ts"
import { buildWithStandIns } from "./stand-in.ts"

/** A clean MSBuild build of one project, against images of all it references. The next one replaces `assembly`. */
export async function buildWithDotnet(
  solution: Solution,
  project: Project,
  references: readonly Image[],
  tools: Tools,
): Promise<{ diagnostics: Diagnostic[]; assembly: string | undefined }> {
  tools.progress(`Building ${project.name} with dotnet build`)
  const outputDirectory = join(tools.buildDirectory, "build", hashOf(project.id).slice(0, 8))
  await rm(outputDirectory, { recursive: true, force: true })
  const images = references.filter((image) => image.project !== project.id)
  // The references are not built, so the files that their builds would hand on do not exist.
  const properties = { BuildProjectReferences: "false", _GetChildProjectCopyToOutputDirectoryItems: "false" }
  const { ok, diagnostics, assemblies } = await buildWithStandIns(
    { step: "build", solution, project, images, outputDirectory, properties },
    tools,
  )
  return { diagnostics, assembly: ok ? assemblies.get(project.id) : undefined }
}
