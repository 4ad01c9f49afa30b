import { existsSync } from "node:fs"
import { copyFile, mkdtemp, readFile, rm, writeFile } from "node:fs/promises"
import { dirname, join } from "node:path"
import { symbolsOf } from "../base/files.ts"
import { log } from "../base/log.ts"
import type { Image } from "../projects/project.ts"
import { withInternalsVisible } from "./internals.ts"

/** A session's copies of the projects' images. They alone show their internals, so checks and tests see no change. */
export class OwnImages {
  readonly #directory: string
  readonly #copies = new Map<string, Image>()

  constructor(directory: string) {
    this.#directory = directory
  }

  of(images: readonly Image[]): Promise<Image[]> {
    return Promise.all(images.map(async (image) => this.#copies.get(image.id) ?? this.#copy(image)))
  }

  keepOnly(needed: readonly Image[]): void {
    for (const [id, copy] of this.#copies) {
      if (needed.includes(copy)) continue
      this.#copies.delete(id)
      rm(dirname(copy.path), { recursive: true, force: true }).catch(() => {})
    }
  }

  async #copy(image: Image): Promise<Image> {
    const [folder, original] = await Promise.all([mkdtemp(join(this.#directory, "image-")), readFile(image.path)])
    const opened = withInternalsVisible(original)
    if (!opened) log(`The session cannot reach the internals of this build of ${image.assemblyName}.`)
    const copy = { ...image, path: join(folder, `${image.assemblyName}.dll`) }
    const symbols = symbolsOf(image.path)
    await Promise.all([
      writeFile(copy.path, opened ?? original),
      existsSync(symbols) && copyFile(symbols, symbolsOf(copy.path)),
    ])
    this.#copies.set(image.id, copy)
    return copy
  }
}
