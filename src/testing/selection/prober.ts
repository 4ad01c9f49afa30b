import { rm } from "node:fs/promises"
import { basename, dirname, join } from "node:path"
import { hashOf } from "../../base/hash.ts"
import { Queue } from "../../base/queue.ts"
import type { Image } from "../../projects/project.ts"
import type { ImageSummary, MethodPoints, Move } from "../../protocol/probes.ts"
import { type Differ, differOf } from "../../reload/differ.ts"
import type { Build } from "../../workspace/generation.ts"
import type { Workspace } from "../../workspace/workspace.ts"
import type { Units } from "./units.ts"

export type ReadImage = Omit<ImageSummary, "added"> & { readonly image: Image; readonly withLines: boolean }

/** The code of one build, as units. */
export type CodeMap = Pick<ImageSummary, "shape" | "members" | "initialisers" | "code"> & {
  readonly differ: Differ
  readonly images: readonly ReadImage[]
  /** By probe number: 1 if the build has that unit. */
  readonly has: Uint8Array
}

type Remembered = { readonly read: ReadImage; probed?: Promise<Image> }

const keptPerProject = 3

/** Has the differ read a workspace's images as units, and add probes to them. */
export class Prober {
  readonly #workspace: Workspace
  readonly #units: Units
  readonly #reads = new Queue()
  /** By path, the least recently used first. */
  readonly #known = new Map<string, Remembered>()
  #differ: Differ | undefined

  constructor(workspace: Workspace, units: Units) {
    this.#workspace = workspace
    this.#units = units
  }

  /** Starts the differ, which may have to be built, while other work goes on. */
  warmUp({ solution }: Build["generation"]): Promise<Differ> {
    return differOf(this.#workspace, solution.sdk, (message) => this.#workspace.progress.emit(message))
  }

  mapOf(build: Build): Promise<CodeMap> {
    return this.#reads.run(async () => {
      const differ = await this.#differFor(build)
      const images: ReadImage[] = []
      for (const image of build.images) images.push(await this.#read(differ, image, build))
      const has = new Uint8Array(this.#units.probeCount)
      for (const { ranges } of images)
        for (let index = 0; index < ranges.length; index += 2) has.fill(1, ranges[index], ranges[index + 1])
      const joined = (part: "shape" | "members" | "initialisers" | "code"): string =>
        hashOf(...images.map((read) => read[part]))
      const [shape, members, initialisers] = [joined("shape"), joined("members"), joined("initialisers")]
      return { differ, images, has, shape, members, initialisers, code: joined("code") }
    })
  }

  /** The build with probes in its images. They lie beside the plain ones, and go with them. */
  async probed(build: Build, { differ, images }: CodeMap): Promise<Build> {
    const written = images.map((read) => {
      const { image } = read
      const path = join(dirname(image.path), "probed", basename(image.path))
      const known = this.#known.get(image.path) ?? { read }
      // What an earlier differ wrote may be linked into a running host, and must not be written over.
      known.probed ??= rm(dirname(path), { recursive: true, force: true })
        .then(() => differ.request("writeProbed", { image: image.path, output: path }))
        .then(() => ({ ...image, path, id: path }))
      known.probed.catch(() => delete known.probed)
      return known.probed
    })
    return { ...build, images: await Promise.all(written) }
  }

  /** How lines have moved since earlier images of the same code. Undefined if those are no longer known. */
  async movesSince(paths: readonly string[], { differ, images }: CodeMap): Promise<Move[] | undefined> {
    if (paths.length !== images.length || !paths.every((path) => this.#known.has(path))) return undefined
    const pairs = images.map(({ image }, index) => ({ from: paths[index] ?? "", to: image.path }))
    const moved = pairs.filter(({ from, to }) => from !== to).map((pair) => differ.request("moves", pair))
    return (await Promise.all(moved)).flatMap(({ moves }) => moves)
  }

  async pointsOf({ differ }: CodeMap, { path }: Image): Promise<MethodPoints[]> {
    return (await differ.request("points", { image: path })).methods
  }

  async #differFor({ generation }: Build): Promise<Differ> {
    const differ = await this.warmUp(generation)
    if (differ === this.#differ) return differ
    this.#known.clear()
    const { all } = this.#units
    await differ.request("number", { units: all.map(({ id }) => id), probes: all.map(({ probes }) => probes) })
    return (this.#differ = differ)
  }

  async #read(differ: Differ, image: Image, { generation }: Build): Promise<ReadImage> {
    let known = this.#known.get(image.path)
    if (!known) {
      const project = generation.solution.projects.find(({ id }) => id === image.project)
      const withLines = !project?.isTestProject || project.references.length === 0
      const request = { image: image.path, withLines, probeCount: this.#units.probeCount }
      const { added, ...summary } = await differ.request("read", request)
      this.#units.add(added)
      known = { read: { ...summary, image, withLines } }
    }
    this.#known.delete(image.path)
    this.#known.set(image.path, known)
    const own = Array.from(this.#known.values(), ({ read }) => read.image).filter(
      (one) => one.project === image.project,
    )
    const old = own.slice(0, -keptPerProject).map(({ path }) => path)
    for (const path of old) this.#known.delete(path)
    if (old.length > 0) differ.request("forget", { images: old, programs: [] }).catch(() => {})
    return known.read
  }
}
