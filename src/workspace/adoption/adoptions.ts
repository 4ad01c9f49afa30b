import { hashOf } from "../../base/hash.ts"
import { log } from "../../base/log.ts"
import { Queue } from "../../base/queue.ts"
import type { Compilation, Maker } from "../../compiler/compilation.ts"
import type { Image, Project } from "../../projects/project.ts"
import type { Images } from "../images.ts"
import { chosenRoute, type Routes } from "../routes.ts"
import { usesTypeProviders } from "../samples.ts"
import { closureOf, codeKeyOf, type Snapshot, sourcesOf } from "../snapshot.ts"
import { type Finished, writeImage } from "./finished.ts"
import { KeptImages } from "./kept-images.ts"
import { readUsersBuild } from "./users-build.ts"

type Adopted = { readonly key: string; readonly compilation: Compilation; readonly image: Image }

/** Finished images that stand in for projects until their first compile, or until what they were made from changes. */
export class Adoptions {
  readonly #images: Images
  readonly #routes: Routes
  readonly #kept: KeptImages
  readonly #keeping = new Queue()
  readonly #adopted = new Map<string, Adopted>()
  readonly #ended = new Set<string>()
  /** The projects whose build by the user has proved current. */
  readonly #proved = new WeakMap<Snapshot, Set<Project>>()

  constructor(directory: string, images: Images, routes: Routes) {
    this.#kept = new KeptImages(directory)
    this.#images = images
    this.#routes = routes
  }

  get images(): Image[] {
    return Array.from(this.#adopted.values(), ({ image }) => image)
  }

  async of(snapshot: Snapshot, project: Project, makers: readonly Maker[]): Promise<Compilation | undefined> {
    if (makers.length === 0 || this.#ended.has(project.id) || !mayAdopt(snapshot, project)) return undefined
    const key = this.#keyOf(snapshot, project)
    const known = this.#adopted.get(project.id)
    if (known && known.key !== key) return void this.end(project)
    if (known) return makers.some((maker) => maker === known.compilation.maker) ? known.compilation : undefined
    for (const maker of makers) {
      const found = maker === "fslive" ? await this.#kept.read(project, key) : this.#usersBuild(snapshot, project)
      if (typeof found === "object") return this.#adopt(project, key, maker, found)
      if (found) log(`${project.name} does not start from the output of dotnet build: ${found}.`)
    }
    return undefined
  }

  end({ id }: Project): void {
    this.#adopted.delete(id)
    this.#ended.add(id)
  }

  /** Links and stores what this workspace has compiled. */
  keep(snapshot: Snapshot, compilations: ReadonlyMap<string, Compilation>, signal: AbortSignal): Promise<void> {
    const { projects } = snapshot.loaded.solution
    return this.#keeping.run(async () => {
      for (const project of projects) {
        signal.throwIfAborted()
        const compilation = compilations.get(project.id)
        if (compilation && !compilation.maker && mayAdopt(snapshot, project))
          await this.#kept.write(project, this.#keyOf(snapshot, project), compilation)
      }
      await this.#kept.keepOnly(projects)
    })
  }

  #keyOf(snapshot: Snapshot, project: Project): string {
    const routeOf = (member: Project): string => this.#routes.needsDotnetBuild(member) ?? ""
    return hashOf(...closureOf(snapshot, project).map((one) => one.id + codeKeyOf(snapshot, one) + routeOf(one)))
  }

  #usersBuild(snapshot: Snapshot, project: Project): Finished | string | undefined {
    const proved = this.#proved.get(snapshot) ?? new Set()
    this.#proved.set(snapshot, proved)
    const isProved = (member: Project): boolean =>
      proved.has(member) || typeof this.#usersBuild(snapshot, member) === "object"
    if (!closureOf(snapshot, project).every((member) => member === project || isProved(member))) return undefined
    const found = readUsersBuild(snapshot, project)
    if (typeof found === "object") proved.add(project)
    return found
  }

  async #adopt(project: Project, key: string, maker: Maker, finished: Finished): Promise<Compilation> {
    const image = this.#images.reserve(project)
    await writeImage(image.path, finished)
    const slowRoute = this.#routes.needsDotnetBuild(project)
    const { diagnostics, route = slowRoute ? "dotnet-build" : "per-file", reason = slowRoute } = finished
    const compilation: Compilation = {
      maker,
      route,
      reason,
      diagnostics,
      checkedAll: true,
      compiledFiles: [],
      phases: {},
      surface: hashOf(finished.assembly),
      staleNames: [],
      isUsable: () => true,
      output: image,
      image: () => Promise.resolve(image),
    }
    this.#adopted.set(project.id, { key, compilation, image })
    return compilation
  }
}

/** Naming a route asks for that compiler, and a type provider may read what we cannot follow. */
function mayAdopt(snapshot: Snapshot, project: Project): boolean {
  const hasProvider = (member: Project): boolean => usesTypeProviders(member, sourcesOf(snapshot, member))
  return !chosenRoute() && !closureOf(snapshot, project).some(hasProvider)
}
