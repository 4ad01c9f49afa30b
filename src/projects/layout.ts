import { existsSync } from "node:fs"
import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises"
import { dirname, join } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { hashOf } from "../base/hash.ts"
import { isIntact, seal } from "../base/seal.ts"
import type { Image, Project, Solution, Tools } from "./project.ts"
import { buildWithStandIns } from "./stand-in.ts"

/**
 * Makes the output folder that `dotnet build` would, with the images in place of the compilers' work. Each call makes a
 * new folder and keeps the project's previous one, which may still be in use. `rewritten` holds the ids of the projects
 * whose assembly a later build step changed.
 */
export async function layOut(
  solution: Solution,
  project: Project,
  images: readonly Image[],
  tools: Tools,
): Promise<{ directory: string; diagnostics: Diagnostic[]; rewritten: string[] }> {
  tools.progress(`Preparing the output folder of ${project.name}`)
  const outputDirectory = await nextFolder(parentOf(project, tools))
  const { ok, diagnostics, assemblies } = await buildWithStandIns(
    { step: "layout", solution, project, images, outputDirectory, properties: {} },
    tools,
  )
  const assembly = assemblies.get(project.id)
  const directory = assembly ? dirname(assembly) : outputDirectory
  if (!ok) return { directory, diagnostics, rewritten: [] }

  await ensureRuntimeConfig(join(directory, `${project.assemblyName}.runtimeconfig.json`), solution)
  const rewritten: string[] = []
  for (const image of images) {
    const built = assemblies.get(image.project)
    if (built && existsSync(built) && !(await readFile(built)).equals(await readFile(image.path)))
      rewritten.push(image.project)
  }
  await writeFile(join(outputDirectory, finishedMark), "")
  return { directory, diagnostics, rewritten }
}

/** Records a project's folder for the next daemon, in place of the last. */
export async function keepLayout(project: Project, key: string, directory: string, tools: Tools): Promise<void> {
  const parent = parentOf(project, tools)
  seal(directory, join(parent, "kept.json"))
  await writeFile(join(parent, "kept.txt"), `${key}\n${directory}`)
}

/** The folder that was recorded with this key, if it is still whole. */
export async function keptLayout(project: Project, key: string, tools: Tools): Promise<string | undefined> {
  const parent = parentOf(project, tools)
  const record = await readFile(join(parent, "kept.txt"), "utf8").catch(() => "")
  const directory = record.slice(key.length + 1)
  return record.startsWith(`${key}\n`) && isIntact(directory, join(parent, "kept.json")) ? directory : undefined
}

/** Lets `copy` fill a new folder in place of MSBuild. Undefined when it declines. */
export async function copyLayout(
  project: Project,
  tools: Tools,
  copy: (to: string) => Promise<boolean>,
): Promise<string | undefined> {
  const folder = await nextFolder(parentOf(project, tools))
  const directory = join(folder, "bin")
  if (!(await copy(directory))) return undefined
  await writeFile(join(folder, finishedMark), "")
  return directory
}

const finishedMark = "finished"

function parentOf({ id }: Project, { buildDirectory }: Tools): string {
  return join(buildDirectory, "layout", hashOf(id).slice(0, 8))
}

async function nextFolder(parent: string): Promise<string> {
  await mkdir(parent, { recursive: true })
  const numbers = (await readdir(parent))
    .map(Number)
    .filter(Number.isInteger)
    .toSorted((a, b) => b - a)
  const folderOf = (number: number): string => join(parent, String(number))
  const kept = numbers.find((number) => existsSync(join(folderOf(number), finishedMark)))
  // On Windows a folder that a process still runs from cannot be removed. A later call will do it.
  for (const number of numbers)
    if (number !== kept) await rm(folderOf(number), { recursive: true, force: true }).catch(() => {})
  return folderOf((numbers[0] ?? 0) + 1)
}

// MSBuild writes none for .NET Standard, which names no runtime.
async function ensureRuntimeConfig(file: string, { sdk }: Solution): Promise<void> {
  if (existsSync(file)) return
  const runtime = sdk.runtimes.findLast(
    ({ name, version }) => name === "Microsoft.NETCore.App" && `net${Number.parseInt(version)}.0` === sdk.framework,
  )
  if (runtime) await writeFile(file, JSON.stringify({ runtimeOptions: { tfm: sdk.framework, framework: runtime } }))
}
