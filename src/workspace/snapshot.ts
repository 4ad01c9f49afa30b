import { isSameFile, realPathOf } from "../base/file-names.ts"
import { hashOf } from "../base/hash.ts"
import type { Project, Solution } from "../projects/project.ts"
import type { Disk, FileState } from "./disk.ts"
import { samplesOf } from "./samples.ts"
import type { Loaded } from "./solution-loader.ts"
import type { UnsavedText } from "./workspace.ts"

/** Everything a generation is made from, read at one moment. */
export type Snapshot = {
  readonly loaded: Loaded
  readonly files: ReadonlyMap<string, FileState>
  /** By project, the files that its type providers may read. */
  readonly samples: ReadonlyMap<string, readonly FileState[]>
  /** Equal only for equal snapshots. */
  readonly key: string
}

/** Many keys are made of these, and a snapshot never changes. */
const codeKeys = new WeakMap<Snapshot, Map<Project, string>>()

export function takeSnapshot(loaded: Loaded, disk: Disk): Snapshot {
  const files = new Map<string, FileState>()
  for (const { sourceFiles, language } of loaded.solution.projects)
    for (const path of sourceFiles) files.set(path, disk.file(path, language === "F#"))
  for (const path of loaded.solution.projects.flatMap(({ contentFiles }) => contentFiles))
    if (!files.has(path)) files.set(path, disk.file(path))
  const samples = new Map<string, FileState[]>()
  for (const project of loaded.solution.projects) {
    const sources = closureOf({ loaded }, project).flatMap((member) => sourcesOf({ files }, member))
    samples.set(
      project.id,
      samplesOf(project, sources).map((path) => files.get(path) ?? disk.file(path)),
    )
  }
  for (const sample of Array.from(samples.values()).flat()) files.set(sample.path, sample)
  return { loaded, files, samples, key: hashOf(loaded.key, Array.from(files.values(), ({ hash }) => hash).join()) }
}

/** The snapshot as it would be if these texts were saved. */
export function withTexts({ files, key, ...rest }: Snapshot, texts: readonly UnsavedText[]): Snapshot {
  const states = texts.map(stateOf)
  return {
    ...rest,
    files: new Map([...files, ...states.map((state) => [state.path, state] as const)]),
    key: hashOf(key, ...states.map(({ path, hash }) => path + hash)),
  }
}

/** The texts that are of the solution's F# sources, under the paths that it knows them by. */
export function ownTexts({ projects }: Solution, texts: readonly UnsavedText[]): UnsavedText[] {
  const own = projects.flatMap(({ sourceFiles, language }) => (language === "F#" ? sourceFiles : []))
  return texts.flatMap(({ path, text }) => {
    const real = realPathOf(path)
    const known = own.includes(path) ? path : own.find((one) => isSameFile(one, real))
    return known ? { path: known, text } : []
  })
}

export function stateOf({ path, text }: UnsavedText): FileState {
  const content = Buffer.from(text)
  return { path, hash: hashOf(content), content, changedAt: 0 }
}

export function sourcesOf({ files }: Pick<Snapshot, "files">, project: Project): FileState[] {
  return project.sourceFiles.flatMap((path) => files.get(path) ?? [])
}

export function changedFiles(before: Snapshot | undefined, after: Snapshot): string[] {
  if (!before) return []
  const paths = new Set([...before.files.keys(), ...after.files.keys()])
  const hashIn = ({ files }: Snapshot, path: string): string => files.get(path)?.hash ?? "absent"
  return Array.from(paths).filter((path) => hashIn(before, path) !== hashIn(after, path))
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
  const keys = codeKeys.get(snapshot) ?? new Map<Project, string>()
  const sources = (): string[] => sourcesOf(snapshot, project).map(({ path, hash }) => path + hash)
  const key = keys.get(project) ?? hashOf(inputsKeyOf(snapshot, project), sources().join())
  codeKeys.set(snapshot, keys.set(project, key))
  return key
}

/** Changes with all but the sources that compiling the project reads. */
export function inputsKeyOf({ samples }: Snapshot, project: Project): string {
  const present = samples.get(project.id)?.filter(({ hash }) => hash !== "absent") ?? []
  return project.compileKey + present.map(({ path, hash }) => hashOf(path, hash)).join()
}

/** The project and all that it references. */
export function closureOf({ loaded }: Pick<Snapshot, "loaded">, project: Project): Project[] {
  const ids = new Set([project.id, ...project.references.map((reference) => reference.project)])
  return loaded.solution.projects.filter(({ id }) => ids.has(id))
}
