import { constants, existsSync } from "node:fs"
import { copyFile, link, lstat, mkdir, mkdtemp, readdir, rm, stat, symlink } from "node:fs/promises"
import { dirname, isAbsolute, join, relative, sep } from "node:path"
import { symbolsOf } from "../base/files.ts"
import type { Image } from "../projects/project.ts"
import type { Build } from "./generation.ts"
import type { Workspace } from "./workspace.ts"

/** A private stand-in for a project's output folder, from which `../../..` still leads to the user's files. */
export type RunFolder = {
  readonly directory: string
  /** Whether the build differs from this folder's in nothing but its images. */
  accepts(build: Build): boolean
  /** Swaps in an accepted build's images. No process may have loaded the old ones. */
  install(build: Build): Promise<void>
  remove(): Promise<void>
}

export async function createRunFolder(
  workspace: Pick<Workspace, "scratchDirectory" | "target">,
  first: Build,
): Promise<RunFolder> {
  const { id: projectId, stockOutputDirectory } = first.project
  const layoutId = first.layout.id
  const assemblies = assembliesOf(first)
  await mkdir(workspace.scratchDirectory, { recursive: true })
  const container = await mkdtemp(join(workspace.scratchDirectory, "run-"))
  const repository = repositoryOf(workspace.target.directory, stockOutputDirectory)
  const steps = relative(repository, stockOutputDirectory).split(sep).filter(Boolean)
  // Some tests walk up until they meet the repository's name.
  const shadow = join(container, repository.split(sep).at(-1) || "root")
  const directory = join(shadow, ...steps)
  const installed = new Map<string, string>()

  async function install({ images }: Build): Promise<void> {
    await Promise.all([
      ...steps.map((step, depth) => {
        const above = steps.slice(0, depth)
        return mirror(join(repository, ...above), join(shadow, ...above), step)
      }),
      ...images.map(async (image) => {
        if (installed.get(image.assemblyName) === image.id) return
        installed.delete(image.assemblyName)
        await installImage(image, directory)
        installed.set(image.assemblyName, image.id)
      }),
    ])
  }

  // `rm` unlinks symbolic links and junctions, and never enters them.
  const remove = (): Promise<void> => rm(container, { recursive: true, force: true, maxRetries: 5 })
  try {
    await cloneTree(first.layout.directory, directory)
    await install(first)
  } catch (error) {
    await remove()
    throw error
  }
  return {
    directory,
    accepts: (build) =>
      build.project.id === projectId && build.layout.id === layoutId && assembliesOf(build) === assemblies,
    install,
    remove,
  }
}

function assembliesOf({ images }: Build): string {
  return JSON.stringify(images.map(({ assemblyName }) => assemblyName).toSorted())
}

/** The top of the checkout, or failing that the nearest folder that holds both the solution and the output. */
function repositoryOf(solutionDirectory: string, output: string): string {
  let common = dirname(output)
  while (!contains(common, solutionDirectory) && common !== dirname(common)) common = dirname(common)
  for (let folder = common; folder !== dirname(folder); folder = dirname(folder))
    if (existsSync(join(folder, ".git"))) return folder
  return common
}

function contains(folder: string, path: string): boolean {
  const route = relative(folder, path)
  return route.split(sep)[0] !== ".." && !isAbsolute(route)
}

/** Gives `shadow` a link to each entry that `real` has now, but for the one that leads on to the output. */
async function mirror(real: string, shadow: string, except: string): Promise<void> {
  const [wanted, present] = await Promise.all([readdir(real).catch(() => []), readdir(shadow, { withFileTypes: true })])
  const missing = new Set<string>(wanted)
  missing.delete(except)
  for (const entry of present) {
    // Only a symbolic link keeps up with a file that is saved by renaming.
    if (entry.name === except || (entry.isSymbolicLink() && missing.delete(entry.name))) continue
    await rm(join(shadow, entry.name), { recursive: true, force: true })
  }
  await Promise.all(Array.from(missing, (name) => linkEntry(join(real, name), join(shadow, name))))
}

async function linkEntry(real: string, shadow: string): Promise<void> {
  if (process.platform !== "win32") return symlink(real, shadow)
  const found = await stat(real).catch(() => undefined)
  if (found?.isDirectory()) return symlink(real, shadow, "junction")
  // Windows lets only some users make a symbolic link to a file, and locks some files against reading.
  if (found) await symlink(real, shadow, "file").catch(() => linkOrCopy(real, shadow).catch(() => {}))
}

const codeFile = /\.(dll|pdb|exe|so|dylib)$/i

/** Code is linked. Data is copied, since a test that wrote to a link would change the layout for every later run. */
async function cloneTree(from: string, to: string): Promise<void> {
  await mkdir(to, { recursive: true })
  const entries = await readdir(from, { withFileTypes: true })
  const outcomes = await Promise.allSettled(
    entries.map(async (entry) => {
      const [source, target] = [join(from, entry.name), join(to, entry.name)]
      if (entry.isDirectory()) await cloneTree(source, target)
      else if (entry.isFile() && codeFile.test(entry.name)) await shareCode(source, target)
      else await copyFile(source, target, constants.COPYFILE_FICLONE)
    }),
  )
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason
}

async function installImage({ path, assemblyName }: Image, directory: string): Promise<void> {
  const symbols = symbolsOf(path)
  const [assemblyTarget, symbolsTarget] = [
    join(directory, `${assemblyName}.dll`),
    join(directory, `${assemblyName}.pdb`),
  ]
  // The old files may be links into the layout, so they are removed and never written over.
  await Promise.all([rm(assemblyTarget, { force: true }), rm(symbolsTarget, { force: true })])
  await shareCode(path, assemblyTarget)
  if (await lstat(symbols).catch(() => undefined)) await shareCode(symbols, symbolsTarget)
}

/** Windows may refuse to remove any link to a file while a process has loaded it by another, so there it is copied. */
function shareCode(source: string, target: string): Promise<void> {
  return process.platform === "win32" ? copyFile(source, target, constants.COPYFILE_EXCL) : linkOrCopy(source, target)
}

async function linkOrCopy(source: string, target: string): Promise<void> {
  await link(source, target).catch(() => copyFile(source, target, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE))
}
