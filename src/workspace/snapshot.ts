import { hashOf } from "../base/hash.ts"
import type { Project } from "../projects/project.ts"
import type { Disk, FileState } from "./disk.ts"
import type { Loaded } from "./solution-loader.ts"

/** Everything a generation is made from, read at one moment. */
export type Snapshot = {
  readonly loaded: Loaded
  readonly files: ReadonlyMap<string, FileState>
  /** Equal only for equal snapshots. */
  readonly key: string
}

export function takeSnapshot(loaded: Loaded, disk: Disk): Snapshot {
  const files = new Map<string, FileState>()
  for (const { sourceFiles, language } of loaded.solution.projects)
    for (const path of sourceFiles) files.set(path, disk.file(path, language === "F#"))
  for (const path of loaded.solution.projects.flatMap(({ contentFiles }) => contentFiles))
    if (!files.has(path)) files.set(path, disk.file(path))
  return { loaded, files, key: hashOf(loaded.key, Array.from(files.values(), ({ hash }) => hash).join()) }
}

export function sourcesOf({ files }: Snapshot, project: Project): FileState[] {
  return project.sourceFiles.flatMap((path) => files.get(path) ?? [])
}

export function changedFiles(before: Snapshot | undefined, after: Snapshot): string[] {
  if (!before) return []
  const paths = new Set([...before.files.keys(), ...after.files.keys()])
  return Array.from(paths).filter((path) => before.files.get(path)?.hash !== after.files.get(path)?.hash)
}

/** Changes when MSBuild's Build could put other files beside the project's assembly. */
export function layoutKeyOf(snapshot: Snapshot, project: Project): string {
  const content = closureOf(snapshot, project).flatMap(({ contentFiles }) => contentFiles)
  return hashOf(project.id, snapshot.loaded.inputsKey, ...content.map((path) => path + snapshot.files.get(path)?.hash))
}

/** Changes when running the project could do something else. */
export function runKeyOf(snapshot: Snapshot, project: Project): string {
  const code = closureOf(snapshot, project).map((member) => codeKeyOf(snapshot, member))
  return hashOf(layoutKeyOf(snapshot, project), ...code)
}

/** Changes with the project's own sources and options. */
export function codeKeyOf(snapshot: Snapshot, project: Project): string {
  const sources = sourcesOf(snapshot, project).map(({ path, hash }) => path + hash)
  return hashOf(project.compileKey, sources.join())
}

/** The project and all that it references. */
export function closureOf({ loaded }: Snapshot, project: Project): Project[] {
  const ids = new Set([project.id, ...project.references.map((reference) => reference.project)])
  return loaded.solution.projects.filter(({ id }) => ids.has(id))
}
