import { FsliveError, isCancellation } from "../base/errors.ts"
import { type Linkable, outputsOf } from "../compiler/compilation.ts"
import type { Project } from "../projects/project.ts"
import type { Build, Generation, Unlinked } from "./generation.ts"
import type { Layouts } from "./layouts.ts"
import type { Routes } from "./routes.ts"
import { closureOf, type Snapshot } from "./snapshot.ts"
import type { CompiledSolution } from "./solution-compiler.ts"

/** What a generation was made from, and what the compiler made of it. */
export type Origin = { readonly snapshot: Snapshot; readonly compiled: CompiledSolution }

type Parts = {
  readonly layouts: Layouts
  readonly routes: Routes
  readonly keeping: <T>(build: Pick<Unlinked, "members">, work: () => Promise<T>) => Promise<T>
  readonly originOf: (generation: Generation) => Origin
  /** Supersedes a generation that cannot be built after all, and throws. */
  readonly startOver: (generation: Generation) => void
}

/** Gives a project of a generation what it takes to run: its images and its output folder. */
export class Builder {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  async build(generation: Generation, project: Project): Promise<Build> {
    const { layouts, routes, keeping, originOf, startOver } = this.#parts
    const members = this.#membersOf(generation, project)
    const { snapshot } = originOf(generation)
    const images = await Promise.all(members.map((member) => member.image()))
    const layout = await this.#orStartOver(
      generation,
      keeping({ members }, () => layouts.of({ snapshot, project, images, outcomes: generation.projects })),
    )
    const woven = closureOf(snapshot, project).filter(
      (member) => layout.rewritten.includes(member.id) && !routes.needsDotnetBuild(member),
    )
    for (const member of woven) routes.demote(member, "its build rewrites the compiled assembly")
    if (woven.length > 0) startOver(generation)
    generation.superseded.throwIfAborted()
    const build: Build = { generation, project, layout, members, images, link: () => Promise.resolve(build) }
    return build
  }

  async unlinked(generation: Generation, project: Project): Promise<Unlinked> {
    const members = this.#membersOf(generation, project)
    const link = (): Promise<Build> => this.build(generation, project)
    const { snapshot } = this.#parts.originOf(generation)
    const request = { snapshot, project, images: outputsOf(members), outcomes: generation.projects }
    const layout = await this.#parts.layouts.known(request)?.catch(() => undefined)
    generation.superseded.throwIfAborted()
    return layout?.rewritten.length === 0 ? { generation, project, layout, members, link } : link()
  }

  #membersOf(generation: Generation, project: Project): Linkable[] {
    generation.superseded.throwIfAborted()
    const { snapshot, compiled } = this.#parts.originOf(generation)
    if (!compiled.compilations.has(project.id))
      throw new FsliveError("usage", `${project.name} does not compile. Run fslive check to see why.`)
    return closureOf(snapshot, project)
      .flatMap(({ id }) => compiled.compilations.get(id) ?? [])
      .map((compilation) => ({ ...compilation, image: () => this.#orStartOver(generation, compilation.image()) }))
  }

  #orStartOver<T>(generation: Generation, work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      if (isCancellation(error)) this.#parts.startOver(generation)
      throw error
    })
  }
}
