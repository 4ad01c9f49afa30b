import type { Progress } from "../base/log.ts"
import type { Disk } from "./disk.ts"
import type { SolutionLoader } from "./solution-loader.ts"
import { Watcher } from "./watcher.ts"

type Parts = {
  readonly loader: SolutionLoader
  readonly disk: Disk
  readonly progress: Progress
  /** Something may have changed. */
  readonly onChange: () => void
}

/** Finding what to watch looks at every file, so it waits until the save has had its verdict and its patch. */
const refollowAfterMs = 300

/** Keeps a watcher on all that the solution reads, while watching is on. */
export class SolutionWatch {
  readonly #parts: Parts
  #watcher: Watcher | undefined
  #refollowing: NodeJS.Timeout | undefined
  #samples: readonly string[] = []

  constructor(parts: Parts) {
    this.#parts = parts
  }

  get isOn(): boolean {
    return this.#watcher !== undefined
  }

  set isOn(on: boolean) {
    if (on === this.isOn) return
    this.#watcher?.close()
    this.#watcher = on ? new Watcher(this.#parts.onChange, this.#parts.progress) : undefined
    this.follow()
  }

  /** The files that type providers may read. */
  noteSamples(paths: readonly string[]): void {
    this.#samples = paths
    if (paths.length > 0) this.follow()
  }

  followSoon(): void {
    this.#refollowing ??= setTimeout(() => this.follow(), refollowAfterMs).unref()
    this.#refollowing.refresh()
  }

  follow(): void {
    const { loader, disk, onChange } = this.#parts
    const solution = loader.latest
    if (!solution || !this.#watcher) return
    const own = solution.projects.flatMap(({ sourceFiles, contentFiles }) => [...sourceFiles, ...contentFiles])
    const widened = this.#watcher.follow({
      files: [...solution.inputFiles, ...own, ...this.#samples],
      folders: disk.list(solution.inputFolders).folders,
      isPickedUp: (file) => solution.isPickedUp(file),
    })
    if (widened) setImmediate(onChange)
  }
}
