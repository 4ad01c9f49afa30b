import { mkdirSync } from "node:fs"
import { rm } from "node:fs/promises"
import { dirname, join } from "node:path"
import type { Image, Project } from "../projects/project.ts"

const keptPerProject = 3

/** Gives each image a folder of its own, as the runtime and the compiler both remember assemblies by path. */
export class Images {
  readonly #directory: string
  readonly #readers = new Map<Image, number>()
  #all: Image[] = []
  #count = 0

  constructor(directory: string) {
    this.#directory = directory
  }

  reserve({ id, assemblyName }: Project): Image {
    const folder = join(this.#directory, String(++this.#count))
    mkdirSync(folder, { recursive: true })
    const image = { project: id, assemblyName, path: join(folder, `${assemblyName}.dll`), id: folder }
    this.#all.push(image)
    return image
  }

  /** Keeps the images on disk until the work ends. */
  async reading<T>(images: readonly Image[], work: () => Promise<T>): Promise<T> {
    const count = (change: number): void => {
      for (const image of images) {
        const readers = (this.#readers.get(image) ?? 0) + change
        if (readers > 0) this.#readers.set(image, readers)
        else this.#readers.delete(image)
      }
    }
    count(1)
    try {
      return await work()
    } finally {
      count(-1)
    }
  }

  /** Removes all but the needed ones and each project's newest few, which a run may be about to copy. */
  sweep(needed: ReadonlySet<Image>): void {
    const newer = new Map<string, number>()
    this.#all = this.#all
      .toReversed()
      .filter((image) => {
        const rank = newer.get(image.project) ?? 0
        newer.set(image.project, rank + 1)
        if (rank < keptPerProject || needed.has(image) || this.#readers.has(image)) return true
        rm(dirname(image.path), { recursive: true, force: true }).catch(() => {})
        return false
      })
      .toReversed()
  }
}
