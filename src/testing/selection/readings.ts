import type { Makeup } from "../../compiler/pieces.ts"
import type { Image } from "../../projects/project.ts"
import type { ImageSummary } from "../../protocol/probes.ts"

/** One build of an assembly, as the differ has read it. */
export type ReadImage = Omit<ImageSummary, "added"> & {
  /** It has no file yet if only pieces of it have been read. */
  readonly image: Image
  readonly makeup: Makeup | undefined
  /** What the differ knows it by: the whole image, or a piece and the path that it was read over. */
  readonly path: string
  readonly over: string | null
  readonly withLines: boolean
}

const keptPerProject = 3
/** A whole image is far larger than a piece. */
const wholePerProject = 2

/** What one differ holds: every reading of each project's last few images. */
export class Readings {
  /** The least recently used image first, and the readings of each in the order they came. */
  readonly #byImage = new Map<Image, ReadImage[]>()

  at(path: string): ReadImage | undefined {
    return Array.from(this.#byImage.values())
      .flat()
      .find((read) => read.path === path)
  }

  of(image: Image): ReadImage | undefined {
    return this.#byImage.get(image)?.at(-1)
  }

  lastOf(project: string): ReadImage | undefined {
    const last = this.#imagesOf(project).at(-1)
    return last && this.of(last)
  }

  /** Returns the paths that it has dropped to make room. */
  use(read: ReadImage): string[] {
    const known = this.#byImage.get(read.image) ?? []
    this.#byImage.delete(read.image)
    this.#byImage.set(read.image, known.includes(read) ? known : [...known, read])
    const images = this.#imagesOf(read.image.project)
    const whole = images.filter((image) => this.#byImage.get(image)?.some(({ over }) => over === null))
    const old = [...new Set([...images.slice(0, -keptPerProject), ...whole.slice(0, -wholePerProject)])]
    const paths = old.flatMap((image) => this.#byImage.get(image) ?? []).map(({ path }) => path)
    for (const image of old) this.#byImage.delete(image)
    return paths
  }

  #imagesOf(project: string): Image[] {
    return Array.from(this.#byImage.keys()).filter((image) => image.project === project)
  }
}
