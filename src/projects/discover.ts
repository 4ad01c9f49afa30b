import { realpathSync, statSync } from "node:fs"
import { dirname, resolve } from "node:path"
import { FsliveError } from "../base/errors.ts"
import { isSameFile } from "../base/file-names.ts"
import { remember, type Remembered, statOf } from "../base/stamps.ts"
import { ancestorsOf, filesIn, isUnder, projectsUnder } from "./folders.ts"
import type { Target } from "./project.ts"
import { isProjectFile, isSolutionFile, isSolutionFilter, readSolutionFile } from "./solution-file.ts"

export type TargetRequest = {
  readonly directory: string
  readonly sln?: string | undefined
  readonly proj?: string | undefined
  readonly dir?: string | undefined
  readonly framework?: string | undefined
}

type Kind = { readonly flag: string; readonly name: string; readonly matches: (path: string) => boolean }

/** A filter lies beside its solution, so it counts only when it is named. */
const isWholeSolution = (path: string): boolean => isSolutionFile(path) && !isSolutionFilter(path)

const solutions: Kind = { flag: "--sln", name: ".sln or .slnx file", matches: isWholeSolution }
const projects: Kind = { flag: "--proj", name: "project file", matches: isProjectFile }

const fineTickMs = 50
const candidates = new Map<string, Remembered<string[]>>()

/** What a command works on. Undefined when there is no solution or F# project there. */
export async function findTarget(request: TargetRequest): Promise<Target | undefined> {
  const framework = request.framework?.toLowerCase()
  if (framework !== undefined && !/^[a-z][\w.-]*$/.test(framework))
    throw usage(`--framework ${JSON.stringify(request.framework)} is not a target framework. Give one such as net10.0.`)
  const path = findPath(request)
  if (path === undefined) return undefined
  return { path, directory: isFolder(path) ? path : dirname(path), framework }
}

/** The options for a workspace that has these project files, and the files' real paths. One solution stands for itself. */
export function placeHolding(
  directory: string,
  files: readonly string[],
): Pick<TargetRequest, "sln" | "proj" | "dir"> & { projects?: string[] } {
  const [first = "", ...others] = files
  if (others.length === 0 && isSolutionFile(first)) return { sln: first }
  const wanted = Array.from(new Set(files.map((file) => existingProject(directory, file)))).toSorted()
  const folders = ancestorsOf(dirname(wanted[0] ?? ""))
  const [sln, ...rivals] =
    folders
      .map((folder) =>
        candidatesIn(folder).filter((file) => isSolutionFile(file) && wanted.every((one) => lists(file, [one]))),
      )
      .find(({ length }) => length > 0) ?? []
  if (sln && (rivals.length === 0 || wanted.length > 1)) return { sln, projects: wanted }
  if (wanted.length === 1) return { proj: wanted[0] }
  const dir = folders.find((folder) => wanted.every((project) => isUnder(folder, project)))
  if (dir && !candidatesIn(dir).some(isSolutionFile)) return { dir, projects: wanted }
  throw usage(`No solution lists all of ${wanted.join(", ")}. Add them to one, or load them in separate sessions.`)
}

export function existingProject(directory: string, given: string): string {
  return named({ ...projects, flag: "The project" }, resolve(directory, given))
}

function findPath({ directory, sln, proj, dir }: TargetRequest): string | undefined {
  const given = Object.entries({ sln, proj, dir }).flatMap(([name, value]) => (value === undefined ? [] : `--${name}`))
  if (given.length > 1) throw usage(`${given.join(" and ")} cannot be used together. Give one of them.`)
  if (sln !== undefined) return named(solutions, resolve(directory, sln))
  if (proj !== undefined) return named(projects, resolve(directory, proj))
  if (dir === undefined) return atOrAbove(existing("The directory", directory))
  const folder = existing("--dir", resolve(directory, dir))
  if (!isFolder(folder)) throw usage(`--dir ${folder} is not a folder. Name a file with --sln or --proj.`)
  return onlyOne(solutions, filesIn(folder)) ?? (projectsUnder(folder).next().done ? atOrAbove(folder) : folder)
}

function named(kind: Kind, given: string): string {
  const path = existing(kind.flag, given)
  const file = isFolder(path) ? onlyOne(kind, filesIn(path)) : path
  if (file === undefined) throw usage(`${kind.flag} ${path} holds no ${kind.name}. Name one, or use --dir.`)
  if (kind.matches(file) || (kind === solutions && isSolutionFilter(file))) return file
  const other = [solutions, projects].find(({ matches }) => matches(file))
  throw usage(`${kind.flag} ${file} is not a ${kind.name}. ${other ? `Use ${other.flag} for it` : "Name one"}.`)
}

function atOrAbove(directory: string): string | undefined {
  for (const folder of ancestorsOf(directory)) {
    const files = candidatesIn(folder)
    const solution = onlyOne(solutions, files)
    if (solution) return solution
    const here = files.filter((file) => /\.fsproj$/i.test(file))
    if (here.length > 0) return solutionListing(here, folder) ?? onlyOne(projects, here)
  }
  return undefined
}

/** Every command looks upwards from its directory, often through a folder as large as /tmp. */
function candidatesIn(folder: string): string[] {
  const stats = statOf(folder)
  const read = (): string[] => filesIn(folder, (name) => isWholeSolution(name) || isProjectFile(name))
  if (!stats) return []
  // Such a folder changes often. A time with a fraction of a millisecond comes from a clock that ticks finely.
  return remember(candidates, folder, stats, read, Number.isInteger(stats.ctimeMs) ? undefined : fineTickMs)
}

// Inside a library's folder the user still wants its tests, and one workspace for all their terminals.
function solutionListing(wanted: readonly string[], folder: string): string | undefined {
  for (const above of ancestorsOf(folder).slice(1)) {
    const listing = candidatesIn(above).filter((file) => isSolutionFile(file) && lists(file, wanted))
    if (listing.length > 0) return listing.length === 1 ? listing[0] : undefined
  }
  return undefined
}

function lists(solution: string, wanted: readonly string[]): boolean {
  try {
    const listed = readSolutionFile(solution)
    return wanted.some((project) => listed.some((entry) => isSameFile(entry, project)))
  } catch {
    return false
  }
}

function onlyOne(kind: Kind, files: readonly string[]): string | undefined {
  const [first, ...others] = files.filter(kind.matches)
  if (first === undefined || others.length === 0) return first
  const choices = [first, ...others].map((file) => `\n  ${kind.flag} ${file}`).join("")
  const all = kind === projects ? `\nor take them all with --dir ${dirname(first)}` : ""
  throw usage(`${dirname(first)} holds more than one ${kind.name}. Choose one:${choices}${all}`)
}

function existing(what: string, path: string): string {
  try {
    return realpathSync.native(path)
  } catch {
    throw usage(`${what} ${path} does not exist. Check the path.`)
  }
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false
}

function usage(message: string): FsliveError {
  return new FsliveError("usage", message)
}
