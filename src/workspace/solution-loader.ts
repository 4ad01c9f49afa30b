import { existsSync } from "node:fs"
import { dirname } from "node:path"
import { FsliveError } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { hasErrors } from "../base/severity.ts"
import { loadSolution } from "../projects/load.ts"
import type { Solution, Target } from "../projects/project.ts"
import type { Disk } from "./disk.ts"
import type { MsBuild } from "./msbuild.ts"

export type Loaded = {
  readonly solution: Solution
  /** Of the content of its input files. */
  readonly inputsKey: string
  /** Of all that MSBuild answered. */
  readonly key: string
}

type Known = Loaded & { readonly listingKey: string; readonly productsKey: string; readonly loadedAt: number }

// A restore can fail for reasons that no file shows, such as a feed that is down or a tool that is missing.
const retryFailedLoadAfterMs = 10_000
const restoreFailure = /^(NU\d+|MSB3073)$/
const mostLoadsInARow = 10

/** Keeps MSBuild's description of the solution in step with the files it depends on. */
export class SolutionLoader {
  readonly #target: Target
  readonly #disk: Disk
  readonly #msbuild: MsBuild
  readonly #onEdited: () => void
  #known: Known | undefined
  #listed: { readonly solution: Solution; readonly files: readonly string[]; readonly pickedUp: string[] } | undefined
  #loading: Promise<void> | undefined
  /** The inputs that were written during the last load. A load may write some itself, each time. */
  #written: readonly string[] = []

  /** `onEdited` is called when a project's definition is seen to have changed, before the slow reload. */
  constructor(target: Target, disk: Disk, msbuild: MsBuild, onEdited: () => void) {
    this.#target = target
    this.#disk = disk
    this.#msbuild = msbuild
    this.#onEdited = onEdited
  }

  /** The last answer, which may be behind the disk. */
  get latest(): Solution | undefined {
    return this.#known?.solution
  }

  async current(): Promise<Loaded> {
    for (let loads = 0; ; loads++) {
      const known = this.#known
      if (!this.#loading && known) {
        const isLost = this.#productsKey(known.solution) !== known.productsKey
        if (isLost || this.#inputsKey(known.solution) !== known.inputsKey) this.#onEdited()
        else if (this.#listingKey(known.solution) === known.listingKey) return known
      }
      if (loads === mostLoadsInARow)
        throw new FsliveError(
          "unavailable",
          `The project files of ${this.#target.path} changed during each of ${loads} loads. Stop what keeps rewriting them, and try again.`,
        )
      await (this.#loading ??= this.#load().finally(() => (this.#loading = undefined)))
    }
  }

  /** Makes the next `current` ask MSBuild again, if a restore failed a while ago. */
  retryFailedRestore(): void {
    const known = this.#known
    if (!known || Date.now() - known.loadedAt < retryFailedLoadAfterMs) return
    if (hasErrors(known.solution.diagnostics.filter(({ code }) => restoreFailure.test(code))))
      this.#known = { ...known, listingKey: "" }
  }

  async #load(): Promise<void> {
    const startedAt = Date.now()
    const previous = this.#known
    const before = previous && this.#inputsKey(previous.solution) + this.#listingKey(previous.solution)
    const solution = await this.#msbuild.run((tools) => loadSolution(this.#target, tools))
    const loadedAt = Date.now()
    // MSBuild may have read a file before or after such a change, so its answer is not trusted.
    // That includes a change that was undone, as by a switch to another branch and back.
    const written = [...solution.inputFiles, ...(previous ? [] : this.#pickedUp(solution))].filter((path) => {
      const { changedAt } = this.#disk.file(path)
      return changedAt >= startedAt && changedAt <= loadedAt
    })
    const raced =
      (previous && before !== this.#inputsKey(previous.solution) + this.#listingKey(previous.solution)) ||
      written.some((path) => !this.#written.includes(path))
    this.#written = written
    const inputsKey = this.#inputsKey(solution)
    const key = hashOf(inputsKey, JSON.stringify([solution.sdk.directory, solution.projects, solution.diagnostics]))
    const listingKey = raced ? "" : this.#listingKey(solution)
    this.#known = { solution, inputsKey, key, loadedAt, listingKey, productsKey: this.#productsKey(solution) }
  }

  /** Of what loading left on disk for the compiler: generated sources, and packages, for which one assembly stands. */
  #productsKey({ projects, sdk }: Solution): string {
    const { buildDirectory } = this.#msbuild
    const installation = dirname(dirname(sdk.directory))
    const isPackaged = (path: string): boolean => !path.startsWith(installation) && !path.startsWith(buildDirectory)
    return projects
      .flatMap(({ sourceFiles, referencedAssemblies }) => [
        ...sourceFiles.filter((path) => path.startsWith(buildDirectory)).map((path) => this.#disk.file(path).hash),
        existsSync(referencedAssemblies.find(isPackaged) ?? installation),
      ])
      .join()
  }

  #inputsKey(solution: Solution): string {
    return keyOfInputs(solution, this.#disk)
  }

  #listingKey(solution: Solution): string {
    return hashOf(this.#pickedUp(solution).join("\0"))
  }

  #pickedUp(solution: Solution): string[] {
    const { files } = this.#disk.list(solution.inputFolders)
    const last = this.#listed
    // Matching every file against every wildcard is too slow for each save.
    if (last?.solution === solution && last.files.join("\0") === files.join("\0")) return last.pickedUp
    this.#listed = { solution, files, pickedUp: files.filter((file) => solution.isPickedUp(file)) }
    return this.#listed.pickedUp
  }
}

export function keyOfInputs({ inputFiles }: Solution, disk: Disk): string {
  return hashOf(inputFiles.map((path) => disk.file(path).hash).join())
}
