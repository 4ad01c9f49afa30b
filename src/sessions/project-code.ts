import { delimiter } from "node:path"
import { messageOf } from "../base/errors.ts"
import type { Progress } from "../base/log.ts"
import { explained } from "../base/system-faults.ts"
import type { Sdk } from "../processes/sdk.ts"
import type { Image } from "../projects/project.ts"
import type { Frame } from "../protocol/repl.ts"
import { runtimeKeyOf, updateContent } from "../reload/layout-change.ts"
import { LiveCode } from "../reload/live-code.ts"
import type { Generation } from "../workspace/generation.ts"
import { createRunFolder, type RunFolder } from "../workspace/run-folder.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { type Built, buildTops, imagesOf, keepingAll, projectsOf } from "./builds.ts"
import { type Chosen, keyOf } from "./contents.ts"
import type { Standing } from "./evaluation.ts"
import type { Top } from "./launch.ts"
import { OwnImages } from "./own-images.ts"
import { unlessAborted } from "./turns.ts"
import { withPositions } from "./stack-trace.ts"

/** What is left to do after following. */
export type Followed =
  | { readonly kind: "nothing" }
  /** The worker is patched, and its type checker must read `images`. */
  | { readonly kind: "retype"; readonly replacedTypes: readonly string[] }
  | { readonly kind: "replace"; readonly reason: string }

const nothing: Followed = { kind: "nothing" }

/** The projects in one worker, which follow the generations by patches. */
export class ProjectCode {
  /** As the worker starts with them. */
  readonly tops: (Top & { readonly folder: RunFolder; readonly runtimeKey: string })[] = []
  /** What the type checker reads. They are behind the running code by edits that it cannot tell. */
  images: readonly Image[] = []
  readonly #workspace: Workspace
  readonly #chosen: Chosen
  readonly #copies: OwnImages
  #live: LiveCode | undefined
  #built: Built
  #generation: number
  readonly #untoldClosures: string[] = []
  #hasMoved = false
  #whyBehind: string | undefined

  private constructor(workspace: Workspace, chosen: Chosen, directory: string, built: Built) {
    this.#workspace = workspace
    this.#chosen = chosen
    this.#copies = new OwnImages(directory)
    this.#built = built
    this.#generation = built.generation.number
  }

  static async load(
    workspace: Workspace,
    chosen: Chosen,
    directory: string,
    progress: Progress,
    signal: AbortSignal,
  ): Promise<ProjectCode> {
    const built = await buildTops(workspace, chosen, signal)
    const code = new ProjectCode(workspace, chosen, directory, built)
    try {
      await keepingAll(workspace, built.builds, () => code.#prepare(progress))
      return code
    } catch (error) {
      await code.close()
      throw error
    }
  }

  get environment(): Record<string, string> {
    if (!this.#live) return {}
    const hooks = [this.#live.hook, process.env.DOTNET_STARTUP_HOOKS].filter(Boolean)
    return { ...this.#live.environment, DOTNET_STARTUP_HOOKS: hooks.join(delimiter) }
  }

  get sdk(): Sdk {
    return this.#built.generation.solution.sdk
  }

  /** Paths of project files. */
  get projects(): string[] {
    return Array.from(new Set(this.#built.builds.flatMap(projectsOf).map(({ path }) => path)))
  }

  get sourceFiles(): number {
    return new Set(this.#built.builds.flatMap(projectsOf).flatMap(({ sourceFiles }) => sourceFiles)).size
  }

  /** Whether a project is left out until its errors are fixed. */
  get awaitsFix(): boolean {
    return !this.#built.generation.ok && this.#built.notices.length > 0
  }

  /** Whether it needs no patch to run that generation's code. */
  isOf(generation: Generation): boolean {
    const own = this.#built.generation
    return generation === own || keyOf(generation, this.#chosen) === keyOf(own, this.#chosen)
  }

  /** Gets ready for the first patch. */
  expectPatches(): void {
    this.#live?.readImages()
  }

  standing(): Standing {
    const behind = this.#whyBehind ? [`The session runs the last good code, because ${this.#whyBehind}`] : []
    const held = this.#untoldClosures
      .splice(0)
      .map(
        (closure) =>
          `A value holds ${closure}, which was replaced. It runs the old code until you make that value again.`,
      )
    const notices = [...this.#built.notices, ...held, ...behind]
    return { generation: this.#generation, behind: behind.length > 0, notices }
  }

  /** Brings the worker to the files as they are now. An abort ends the wait for the compiler, but never a patch. */
  async follow(signal: AbortSignal): Promise<Followed> {
    const built = await unlessAborted(this.#newBuilds(signal), signal).catch(
      (error: unknown) => `the project no longer loads. ${messageOf(explained(error))}`,
    )
    this.#whyBehind = typeof built === "string" ? built : undefined
    if (typeof built !== "object") return nothing
    return keepingAll(this.#workspace, built.builds, () => this.#patch(built))
  }

  async withCurrentLines<T extends { stackTrace: string }>(thrown: T, frames: Frame[]): Promise<T> {
    if (!this.#live || !this.#hasMoved || frames.length === 0) return thrown
    const positions = await this.#live.locate(frames).catch(() => [])
    return { ...thrown, stackTrace: withPositions(thrown.stackTrace, frames, positions) }
  }

  async close(): Promise<void> {
    await Promise.all([this.#live?.close(), ...this.tops.map(({ folder }) => folder.remove())])
  }

  async #prepare(progress: Progress): Promise<void> {
    const workspace = this.#workspace
    const { generation, builds } = this.#built
    const images = (this.images = await this.#copies.of(imagesOf(this.#built)))
    for (const build of builds) {
      const own = images.filter((copy) => build.images.some(({ assemblyName }) => assemblyName === copy.assemblyName))
      const runtimeKey = await runtimeKeyOf(build)
      const folder = await createRunFolder(workspace, { ...build, images: own })
      this.tops.push({ build, directory: folder.directory, folder, runtimeKey })
    }
    if (images.length === 0) return
    const { solution } = generation
    const { framework } = solution.sdk
    this.#live = await LiveCode.prepare({ workspace, solution, images, framework, isApp: false, progress })
  }

  /** Undefined when there is nothing new, and a reason when the new code cannot be had. */
  async #newBuilds(signal: AbortSignal): Promise<Built | string | undefined> {
    const current = await this.#workspace.runnable()
    if (this.isOf(current)) {
      this.#generation = current.number
      return undefined
    }
    const held = this.#built.builds.flatMap(projectsOf)
    const failed = current.projects.filter(({ state }) => state === "failed").map(({ project }) => project.name)
    if (current.projects.some(({ project, state }) => state !== "compiled" && held.some(({ id }) => id === project.id)))
      return `there are errors in ${Array.from(new Set(failed)).join(", ")}. See fslive check.`
    const built = await buildTops(this.#workspace, this.#chosen, signal)
    const now = built.builds.flatMap(projectsOf)
    const lost = held.some(({ path }) => !now.some((project) => project.path === path))
    // With nothing amiss, it was taken out of the solution.
    return lost && built.notices.length > 0 ? "a project no longer loads or builds. See fslive check." : built
  }

  async #patch(built: Built): Promise<Followed> {
    const before = this.#built
    const idsOf = ({ builds }: Built): string => builds.map(({ project }) => project.id).join("\n")
    if (idsOf(built) !== idsOf(before)) return { kind: "replace", reason: "the set of projects changed" }
    for (const [index, build] of built.builds.entries()) {
      const top = this.tops[index]
      if (!top || build.layout.id === before.builds[index]?.layout.id) continue
      if ((await runtimeKeyOf(build)) !== top.runtimeKey)
        return {
          kind: "replace",
          reason: `the packages, libraries or runtime settings of ${build.project.name} changed`,
        }
      await updateContent(build.layout.directory, top.directory)
    }
    const images = await this.#copies.of(imagesOf(built))
    const outcome = await this.#live?.follow(built.generation.solution, images, "closures")
    if (outcome?.kind === "refused" || outcome?.kind === "broken") return { kind: "replace", reason: outcome.reason }

    if (outcome?.kind === "patched") this.#untoldClosures.push(...outcome.heldClosures)
    const replacedTypes = outcome?.kind === "patched" ? outcome.replacedTypes : []
    const retypes = replacedTypes.length > 0 || surfaceOf(built) !== surfaceOf(before)
    this.#copies.keepOnly([...images, ...this.images])
    if (retypes) this.images = images
    this.#built = built
    this.#generation = built.generation.number
    this.#hasMoved = true
    return retypes ? { kind: "retype", replacedTypes } : nothing
  }
}

function surfaceOf(built: Built): string {
  const { projects } = built.generation
  return imagesOf(built)
    .map((image) => projects.find(({ project }) => project.id === image.project)?.surface)
    .join()
}
