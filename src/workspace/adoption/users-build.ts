import { createHash } from "node:crypto"
import { readFileSync } from "node:fs"
import { basename, join } from "node:path"
import { inflateRawSync } from "node:zlib"
import { attempt } from "../../base/attempt.ts"
import { symbolsOf } from "../../base/files.ts"
import { hashOf } from "../../base/hash.ts"
import { statOf } from "../../base/stamps.ts"
import type { Project } from "../../projects/project.ts"
import { isProjectFile } from "../../projects/solution-file.ts"
import type { FileState } from "../disk.ts"
import { closureOf, type Snapshot, sourcesOf } from "../snapshot.ts"
import type { Finished } from "./finished.ts"

/**
 * What the user's own build made of a project, if anything, or why that cannot be shown to come from the snapshot. The
 * builds of the projects that it references must have passed this test.
 */
export function readUsersBuild(snapshot: Snapshot, project: Project): Finished | string | undefined {
  const { compiled, output, inputsHashes, mayFailLate } = project.stockBuild
  const [assembly, copy] = [read(compiled), read(output)]
  if (!assembly || !copy) return undefined
  if (mayFailLate) return "its warnings may have failed that build"
  if (!assembly.equals(copy)) return "its build did not finish, or changed the assembly afterwards"
  if (!inputsHashes.includes(String(read(inputsFileOf(project))).trim()))
    return `it had other files, references or defines, by ${inputsFileOf(project)}`

  const symbols = read(symbolsOf(compiled))
  const checksums = symbols && isPairedWith(assembly, symbols) ? symbols : embeddedSymbolsOf(assembly)
  if (!checksums) return "it has no portable symbols, which hold the checksums of the sources"
  const sources = sourcesOf(snapshot, project)
  const edited = sources.find((source) => !hasChecksum(checksums, source))
  if (edited) return `${edited.path} has changed since`

  // The compiler reads a source again for its checksum, and nothing records its other options. So neither a source nor
  // a project file may have changed while it ran, or later.
  const startedAt = compilerStartOf(snapshot, project)
  if (!(startedAt <= (statOf(compiled)?.mtimeMs ?? 0))) return "what it was compiled against has changed since"
  const own = sources.map(({ path }) => path).filter((path) => !path.startsWith(project.stockBuild.ownFolder))
  const late = [...own, ...definitionOf(snapshot, [project])].find((path) => !isOlderThan(startedAt, path))
  if (late) return `${late} may have changed after the compiler had read it`
  return { assembly, symbols: checksums === symbols ? symbols : undefined, diagnostics: [] }
}

/** A moment before the compiler's last run began: that of the newest file that the build had to write for it. */
export function compilerStartOf(snapshot: Snapshot, project: Project): number {
  const references = closureOf(snapshot, project).flatMap((one) => (one === project ? [] : one.stockBuild.reference))
  const files = [inputsFileOf(project), ...project.stockBuild.generatedSources, ...references]
  return Math.max(...files.map((path) => statOf(path)?.ctimeMs ?? Infinity))
}

/** The files that MSBuild reads, but for the solution and the project files of other projects than these. */
export function definitionOf({ loaded: { solution } }: Snapshot, projects: readonly Project[]): string[] {
  return solution.inputFiles.filter((file) =>
    isProjectFile(file) ? projects.some(({ path }) => path === file) : file !== solution.target.path,
  )
}

/** By the change time, which no tool can put back. */
export function isOlderThan(moment: number, path: string): boolean {
  return (statOf(path)?.ctimeMs ?? 0) < moment
}

function inputsFileOf({ path, stockBuild }: Project): string {
  return join(stockBuild.folder, `${basename(path)}.CoreCompileInputs.cache`)
}

function hasChecksum(symbols: Buffer, { path, hash, content = read(path) }: FileState): boolean {
  if (!content || hashOf(content) !== hash) return false
  return ["sha256", "sha1"].some((algorithm) => symbols.includes(createHash(algorithm).update(content).digest()))
}

/** An assembly's debug directory names its symbols by an id, which follows the mark RSDS. */
function isPairedWith(assembly: Buffer, symbols: Buffer): boolean {
  return placesAfter("RSDS", assembly).some((place) => symbols.includes(assembly.subarray(place, place + 16)))
}

/** They follow the mark MPDB and their size, deflated. */
function embeddedSymbolsOf(assembly: Buffer): Buffer | undefined {
  return placesAfter("MPDB", assembly)
    .map((place) => attempt(() => inflateRawSync(assembly.subarray(place + 4))))
    .find((symbols) => symbols && isPairedWith(assembly, symbols))
}

function placesAfter(mark: string, file: Buffer): number[] {
  const places: number[] = []
  for (let at = file.indexOf(mark); at >= 0; at = file.indexOf(mark, at + 1)) places.push(at + mark.length)
  return places
}

function read(path: string): Buffer | undefined {
  return attempt(() => readFileSync(path))
}
