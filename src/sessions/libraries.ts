import { existsSync } from "node:fs"
import { readFile } from "node:fs/promises"
import { basename, dirname, join, parse, sep } from "node:path"
import type { Project } from "../projects/project.ts"

type Assets = Record<string, object>

/** A library's files, as a deps.json lists them. The runtime picks among `runtimeTargets` by platform. */
type Entry = { readonly runtime?: Assets; readonly native?: Assets; readonly runtimeTargets?: Assets }

export type Library = {
  readonly name: string
  readonly version: string
  /** The paths in `entry` start here. */
  readonly folder: string
  readonly entry: Entry
}

type DepsFile = {
  runtimeTarget: { name: string }
  targets: Record<string, Record<string, Entry>>
  libraries: Record<string, { type: string; path?: string }>
}

export function assemblyLibrary(path: string, name: string = basename(path, ".dll")): Library {
  return { name, version: "0.0.0", folder: dirname(path), entry: { runtime: { [basename(path)]: {} } } }
}

/** The packages and loose assemblies that a project runs with. */
export async function librariesOf(project: Project, runDirectory: string): Promise<Library[]> {
  const file = join(runDirectory, `${project.assemblyName}.deps.json`)
  if (!existsSync(file)) return []
  const { runtimeTarget, targets, libraries } = JSON.parse(await readFile(file, "utf8")) as DepsFile
  const packageRoots = packageRootsOf(project, libraries)
  return Object.entries(targets[runtimeTarget.name] ?? {}).flatMap(([id, entry]) => {
    const [name = "", version = ""] = id.split("/")
    const { type, path } = libraries[id] ?? {}
    if (type === "project" || type === "runtimepack") return []
    const { runtime = {}, native = {}, runtimeTargets = {} } = entry
    const flat = (assets: Assets): Assets =>
      Object.fromEntries(Object.entries(assets).map(([asset, about]) => [basename(asset), about]))
    // A class library's build leaves its packages where NuGet put them.
    const places = [
      { folder: runDirectory, entry: { runtime: flat(runtime), native: flat(native), runtimeTargets } },
      ...packageRoots.map((root) => ({ folder: join(root, path ?? id), entry: { runtime, native, runtimeTargets } })),
    ].map((place) => ({ name, version, folder: place.folder, entry: present(place.entry, place.folder) }))
    const [fullest] = places.toSorted((a, b) => filesOf(b).length - filesOf(a).length)
    return fullest && filesOf(fullest).length > 0 ? [fullest] : []
  })
}

/** One library for each name: the highest version, and the first of equals. */
export function newestOf(libraries: readonly Library[]): Library[] {
  const newest = new Map<string, Library>()
  for (const library of libraries) {
    const rival = newest.get(library.name.toLowerCase())
    if (!rival || isNewer(library.version, rival.version)) newest.set(library.name.toLowerCase(), library)
  }
  return Array.from(newest.values())
}

export function isNewer(version: string, other: string): boolean {
  const [release = "", otherRelease = ""] = [version, other].map((text) => text.split(/[-+]/)[0])
  const compare = (a: string, b: string): number => a.localeCompare(b, "en", { numeric: true })
  const stability = Number(other.includes("-")) - Number(version.includes("-"))
  return (compare(release, otherRelease) || stability || compare(version, other)) > 0
}

/** A deps.json for libraries in any folders. The runtime looks for each at `<probing path>/<path>/<asset>`. */
export function describeLibraries(libraries: readonly Library[]): { deps: object; probingPaths: string[] } {
  const byId = <T>(describe: (library: Library) => T): Record<string, T> =>
    Object.fromEntries(libraries.map((library) => [`${library.name}/${library.version}`, describe(library)]))
  // One probing path for each drive, so that no library is ever found in another's folder.
  const rootOf = ({ folder }: Library): string => parse(folder).root
  return {
    deps: {
      runtimeTarget: { name: "session" },
      targets: { session: byId(({ entry }) => entry) },
      libraries: byId((library) => ({
        type: "package",
        serviceable: false,
        sha512: "",
        path: library.folder.slice(rootOf(library).length).split(sep).join("/"),
      })),
    },
    probingPaths: Array.from(new Set(libraries.map(rootOf))),
  }
}

/** The assemblies and native libraries that the runtime would pick on this machine. */
export function filesForThisPlatform({ folder, entry }: Library): { managed: string[]; native: string[] } {
  const system = { win32: "win", darwin: "osx" }[process.platform as string] ?? process.platform
  const platforms = [`${system}-${process.arch}`, system, ...(system === "win" ? [] : ["unix"])]
  const targets = Object.entries(entry.runtimeTargets ?? {}) as [string, { rid?: string; assetType?: string }][]
  const pick = (type: "runtime" | "native"): string[] => {
    const fitting = platforms.map((platform) =>
      targets.flatMap(([asset, { rid, assetType }]) => (rid === platform && assetType === type ? asset : [])),
    )
    return (fitting.find(({ length }) => length > 0) ?? Object.keys(entry[type] ?? {})).map((asset) =>
      join(folder, asset),
    )
  }
  return { managed: pick("runtime"), native: pick("native") }
}

function filesOf({ entry }: Library): string[] {
  return Object.keys({ ...entry.runtime, ...entry.native, ...entry.runtimeTargets })
}

/** The runtime refuses to start when a listed file is missing. */
function present(entry: Required<Entry>, folder: string): Entry {
  const existing = (assets: Assets): Assets =>
    Object.fromEntries(Object.entries(assets).filter(([asset]) => existsSync(join(folder, asset))))
  return {
    runtime: existing(entry.runtime),
    native: existing(entry.native),
    runtimeTargets: existing(entry.runtimeTargets),
  }
}

/** NuGet's package folders, told from where the compiler's references lie. */
function packageRootsOf({ referencedAssemblies }: Project, libraries: DepsFile["libraries"]): string[] {
  const roots = Object.values(libraries).flatMap(({ path }) => {
    const middle = path ? join(sep, path, sep) : undefined
    const found = middle && referencedAssemblies.find((assembly) => assembly.includes(middle))
    return found ? [found.slice(0, found.lastIndexOf(middle))] : []
  })
  return Array.from(new Set(roots))
}
