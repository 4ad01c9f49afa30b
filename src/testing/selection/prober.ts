import { rm } from "node:fs/promises"
import { basename, dirname, join } from "node:path"
import { isCancellation, messageOf } from "../../base/errors.ts"
import { hashOf } from "../../base/hash.ts"
import { log } from "../../base/log.ts"
import { Queue } from "../../base/queue.ts"
import type { Linkable } from "../../compiler/compilation.ts"
import type { Makeup } from "../../compiler/pieces.ts"
import type { Image } from "../../projects/project.ts"
import type { MethodPoints, Move } from "../../protocol/probes.ts"
import { type Differ, differOf } from "../../reload/differ.ts"
import type { Build, Unlinked } from "../../workspace/generation.ts"
import type { Workspace } from "../../workspace/workspace.ts"
import { type ReadImage, Readings } from "./readings.ts"
import type { Units } from "./units.ts"

/** The code of one build, as units. */
export type CodeMap = Pick<ReadImage, "shape" | "members" | "initialisers" | "code"> & {
  readonly differ: Differ
  readonly images: readonly ReadImage[]
  /** By probe number: 1 if the build has that unit. */
  readonly has: Uint8Array
}

/** A file for the differ to read: a whole image, or a piece over one that it has read. */
type Source = { readonly member: Linkable; readonly path: string; readonly over: string | null }

/** Has the differ read a workspace's images as units, and add probes to them. */
export class Prober {
  readonly #workspace: Workspace
  readonly #units: Units
  readonly #reads = new Queue()
  readonly #probed = new WeakMap<ReadImage, Promise<Image>>()
  #readings = new Readings()
  #differ: Differ | undefined

  constructor(workspace: Workspace, units: Units) {
    this.#workspace = workspace
    this.#units = units
  }

  /** Starts the differ, which may have to be built, while other work goes on. */
  warmUp({ solution }: Build["generation"]): Promise<Differ> {
    return differOf(this.#workspace, solution.sdk, (message) => this.#workspace.progress.emit(message))
  }

  /** Links as little as `mapOf` needs. */
  sourcesOf({ members }: Unlinked): Promise<Source[]> {
    return Promise.all(
      members.map(async (member) => {
        const known = this.#readings.of(member.output)
        if (known) return { member, path: known.path, over: known.over }
        const last = this.#readings.lastOf(member.output.project)
        return this.#sourceOf(member, last?.makeup, last)
      }),
    )
  }

  mapOf(build: Unlinked, sources: readonly Source[]): Promise<CodeMap> {
    return this.#reads.run(async () => {
      const differ = await this.#differFor(build)
      const images: ReadImage[] = []
      for (const source of sources) images.push(await this.#read(differ, source, build))
      const has = new Uint8Array(this.#units.probeCount)
      for (const { ranges } of images)
        for (let index = 0; index < ranges.length; index += 2) has.fill(1, ranges[index], ranges[index + 1])
      const joined = (part: "shape" | "members" | "initialisers" | "code"): string =>
        hashOf(...images.map((read) => read[part]))
      const [shape, members, initialisers] = [joined("shape"), joined("members"), joined("initialisers")]
      return { differ, images, has, shape, members, initialisers, code: joined("code") }
    })
  }

  /** Of whole images only, as a new process and coverage need it. */
  wholeMapOf(build: Build): Promise<CodeMap> {
    const sources = build.members.map((member) => ({ member, path: member.output.path, over: null }))
    return this.mapOf(build, sources)
  }

  /** What takes a process from an earlier makeup of a member to this one: a piece, or else the whole image. */
  async stepTo(member: Linkable, earlier: Makeup | undefined, build: Unlinked): Promise<ReadImage> {
    const source = await this.#sourceOf(member, earlier, this.#readings.of(member.output))
    return this.#reads.run(async () => this.#read(await this.#differFor(build), source, build))
  }

  /** The build with probes in its images. They lie beside the plain ones, and go with them. */
  async probed(build: Build, { differ, images }: CodeMap): Promise<Build> {
    const written = images.map((read) => {
      const { image } = read
      const path = join(dirname(image.path), "probed", basename(image.path))
      // What an earlier differ wrote may be linked into a running host, and must not be written over.
      const writing =
        this.#probed.get(read) ??
        rm(dirname(path), { recursive: true, force: true })
          .then(() => differ.request("writeProbed", { image: image.path, output: path }))
          .then(() => ({ ...image, path, id: path }))
      this.#probed.set(read, writing)
      writing.catch(() => this.#probed.delete(read))
      return writing
    })
    return { ...build, images: await Promise.all(written) }
  }

  /** How lines have moved since earlier readings of the same code. Undefined if those are no longer known. */
  async movesSince(paths: readonly string[], { differ, images }: CodeMap): Promise<Move[] | undefined> {
    if (paths.length !== images.length || !paths.every((path) => this.#readings.at(path))) return undefined
    const pairs = images.map(({ path }, index) => ({ from: paths[index] ?? "", to: path }))
    const moved = pairs.filter(({ from, to }) => from !== to).map((pair) => differ.request("moves", pair))
    return (await Promise.all(moved)).flatMap(({ moves }) => moves)
  }

  async pointsOf({ differ }: CodeMap, { path }: Image): Promise<MethodPoints[]> {
    return (await differ.request("points", { image: path })).methods
  }

  async #sourceOf(member: Linkable, earlier: Makeup | undefined, over: ReadImage | undefined): Promise<Source> {
    const piece = over && (await member.pieceSince?.(earlier))
    return piece ? { member, path: piece, over: over.path } : { member, path: (await member.image()).path, over: null }
  }

  async #differFor({ generation }: Unlinked): Promise<Differ> {
    const differ = await this.warmUp(generation)
    if (differ === this.#differ) return differ
    this.#readings = new Readings()
    const { all } = this.#units
    await differ.request("number", { units: all.map(({ id }) => id), probes: all.map(({ probes }) => probes) })
    return (this.#differ = differ)
  }

  async #read(differ: Differ, source: Source, build: Unlinked): Promise<ReadImage> {
    const { member, path, over } = source
    let read = this.#readings.at(path)
    try {
      read ??= await this.#readAnew(differ, source, build)
    } catch (error) {
      if (over === null || isCancellation(error)) throw error
      log(`${member.output.assemblyName} is read whole. ${messageOf(error).split("\n")[0]}`)
      return this.#read(differ, await this.#sourceOf(member, undefined, undefined), build)
    }
    const old = this.#readings.use(read)
    if (old.length > 0) differ.request("forget", { images: old, programs: [] }).catch(() => {})
    return read
  }

  async #readAnew(differ: Differ, { member, path, over }: Source, { generation }: Unlinked): Promise<ReadImage> {
    const { output: image, makeup } = member
    const project = generation.solution.projects.find(({ id }) => id === image.project)
    const withLines = !project?.isTestProject || project.references.length === 0
    const request = { image: path, over, withLines, probeCount: this.#units.probeCount }
    const { added, ...summary } = await differ.request("read", request)
    this.#units.add(added)
    const other = this.#readings.of(image)
    // It would cost needless runs, but no wrong result: a result names the units that really ran.
    if (other && other.code !== summary.code) log(`The pieces of ${image.assemblyName} do not add up to its image.`)
    return { ...summary, image, makeup, path, over, withLines }
  }
}
