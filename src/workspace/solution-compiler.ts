import type { Diagnostic } from "../base/diagnostic.ts"
import { hashOf } from "../base/hash.ts"
import type { Progress } from "../base/log.ts"
import { hasErrors, isError } from "../base/severity.ts"
import type { Compilation, Maker } from "../compiler/compilation.ts"
import { distinct } from "../projects/diagnostics.ts"
import type { Image, Project } from "../projects/project.ts"
import type { Adoptions } from "./adoption/adoptions.ts"
import type { ProjectOutcome } from "./generation.ts"
import type { Images } from "./images.ts"
import type { Routes } from "./routes.ts"
import { closureOf, codeKeyOf, inputsKeyOf, runKeyOf, type Snapshot, sourcesOf } from "./snapshot.ts"

export type CompiledSolution = {
  readonly projects: readonly ProjectOutcome[]
  readonly diagnostics: readonly Diagnostic[]
  readonly phases: Readonly<Record<string, number>>
  /** Of the projects that have no errors. */
  readonly compilations: ReadonlyMap<string, Compilation>
}

/** What a project compiles against. */
export type References = {
  readonly images: readonly Image[]
  /** False when a referenced project has errors, so that its last good image stands in, or none. */
  readonly areCurrent: boolean
  /** Whether they are those of the snapshot, and the project has been compiled against them if it can be. */
  readonly isSettled: boolean
}

export type CompileOptions = {
  /** A project that has not been compiled yet may adopt a finished image of one of these. */
  readonly makers?: readonly Maker[]
  /** Called as soon as the compiler has found a project to be without errors. */
  readonly onCompiled?: (project: Project, compilations: ReadonlyMap<string, Compilation>) => void
}

type Remembered = { readonly key: string; readonly compilation: Compilation; readonly output: Image }

/** Compiles the projects of a snapshot in order, and only those whose inputs have changed. */
export class SolutionCompiler {
  readonly #routes: Routes
  readonly #images: Images
  readonly #adoptions: Adoptions
  readonly #progress: Progress
  readonly #compiled = new Map<string, Remembered>()
  /** What dependants compile against. It stays as it is until the project's surface changes. */
  readonly #references = new Map<string, { readonly surface: string; readonly image: Image }>()
  /** What each project was last compiled against, which outlasts a compile that is under way or cancelled. */
  readonly #bases = new Map<string, string>()

  constructor(routes: Routes, images: Images, adoptions: Adoptions, progress: Progress) {
    this.#routes = routes
    this.#images = images
    this.#adoptions = adoptions
    this.#progress = progress
  }

  async compile(snapshot: Snapshot, signal: AbortSignal, options: CompileOptions = {}): Promise<CompiledSolution> {
    const fresh = new Map<string, Compilation>()
    let compilations = await this.#compileAll(snapshot, fresh, signal, options)
    // Whether a private name exists decides which error its use elsewhere gets.
    const errors = Array.from(compilations.values()).flatMap(errorsOf)
    const misleading = Array.from(compilations)
      .filter(([, { staleNames }]) => staleNames.some((name) => errors.some(({ message }) => message.includes(name))))
      .map(([id]) => id)
    if (misleading.length > 0)
      compilations = await this.#compileAll(snapshot, fresh, signal, options, new Set(misleading))

    const { solution } = snapshot.loaded
    for (const memory of [this.#compiled, this.#references, this.#bases])
      for (const id of memory.keys()) if (!solution.projects.some((project) => project.id === id)) memory.delete(id)
    const outputs = [...Array.from(this.#compiled.values(), ({ output }) => output), ...this.#adoptions.images]
    this.#images.sweep(new Set([...outputs, ...Array.from(this.#references.values(), ({ image }) => image)]))

    const phases: Record<string, number> = {}
    for (const [name, milliseconds] of Array.from(fresh.values()).flatMap((done) => Object.entries(done.phases)))
      phases[name] = (phases[name] ?? 0) + milliseconds
    const diagnostics = solution.projects.flatMap(({ id, diagnostics: loading }) => [
      ...loading,
      ...(compilations.get(id)?.diagnostics ?? []),
    ])
    return {
      projects: solution.projects.map((project) =>
        this.#outcome(snapshot, project, compilations.get(project.id), fresh.has(project.id)),
      ),
      // A file shared by two projects, or built for two frameworks, would repeat itself.
      diagnostics: distinct([...solution.diagnostics, ...diagnostics]),
      phases,
      compilations: new Map(Array.from(compilations).filter(([, done]) => !hasErrors(done.diagnostics))),
    }
  }

  /** It compiles nothing, and may be called while a compile runs. */
  referencesOf(snapshot: Snapshot, project: Project): References {
    const imagesOf = ({ references }: Project): Image[] =>
      references.flatMap(({ project: id }) => this.#references.get(id)?.image ?? [])
    const broken = new Set<string>()
    let isSettled = true
    for (const member of closureOf(snapshot, project).filter(({ id }) => id !== project.id)) {
      const known = this.#compiled.get(member.id)
      if (member.references.some((one) => broken.has(one.project))) broken.add(member.id)
      else if (known?.key !== this.#keyOf(snapshot, member, imagesOf(member))) isSettled = false
      else if (hasErrors(known.compilation.diagnostics)) broken.add(member.id)
      else isSettled &&= this.#references.get(member.id)?.surface === known.compilation.surface
    }
    const images = imagesOf(project)
    isSettled &&= broken.size > 0 || this.#bases.get(project.id) === basisOf(snapshot, project, images)
    return { images, areCurrent: broken.size === 0, isSettled }
  }

  #keyOf(snapshot: Snapshot, project: Project, references: readonly Image[]): string {
    const route = this.#routes.needsDotnetBuild(project) ?? snapshot.loaded.solution.sdk.directory
    return hashOf(codeKeyOf(snapshot, project), route, ...references.map(({ id }) => id))
  }

  async #compileAll(
    snapshot: Snapshot,
    fresh: Map<string, Compilation>,
    signal: AbortSignal,
    { makers = [], onCompiled }: CompileOptions,
    exposePrivateNamesOf: ReadonlySet<string> = new Set(),
  ): Promise<Map<string, Compilation>> {
    const { solution } = snapshot.loaded
    const compilations = new Map<string, Compilation>()
    for (const project of solution.projects) {
      const used = project.references.flatMap(({ project: id }) => {
        const compilation = compilations.get(id)
        return compilation && !hasErrors(compilation.diagnostics) ? [{ id, compilation }] : []
      })
      if (used.length < project.references.length) continue
      const adopted = await this.#adoptions.of(snapshot, project, makers)
      if (adopted) compilations.set(project.id, adopted)
      if (adopted) continue
      const references = await Promise.all(used.map(({ id, compilation }) => this.#reference(id, compilation)))
      signal.throwIfAborted()
      const key = this.#keyOf(snapshot, project, references)
      const exposePrivateNames = exposePrivateNamesOf.has(project.id)
      let known = this.#compiled.get(project.id)
      if (known?.key !== key || !known.compilation.isUsable() || exposePrivateNames) {
        // The host moves on even if this is cancelled, after which it could not link the remembered one.
        this.#compiled.delete(project.id)
        const output = this.#images.reserve(project)
        const sources = sourcesOf(snapshot, project)
        const inputsKey = inputsKeyOf(snapshot, project)
        const slow = setTimeout(() => this.#progress(`Compiling ${project.name}`), 700)
        const compilation = await this.#routes
          .compile({ solution, project, inputsKey, sources, references, output, exposePrivateNames, signal })
          .finally(() => clearTimeout(slow))
        this.#compiled.set(project.id, (known = { key, compilation, output }))
        this.#bases.set(project.id, basisOf(snapshot, project, references))
        this.#adoptions.end(project)
        fresh.set(project.id, compilation)
      }
      compilations.set(project.id, known.compilation)
      if (!hasErrors(known.compilation.diagnostics)) onCompiled?.(project, compilations)
    }
    return compilations
  }

  async #reference(id: string, compilation: Compilation): Promise<Image> {
    const known = this.#references.get(id)
    if (known?.surface === compilation.surface) return known.image
    const image = await compilation.image()
    this.#references.set(id, { surface: compilation.surface, image })
    return image
  }

  #outcome(snapshot: Snapshot, project: Project, done: Compilation | undefined, isFresh: boolean): ProjectOutcome {
    const last = done ?? this.#compiled.get(project.id)?.compilation
    const reason = last ? last.reason : this.#routes.needsDotnetBuild(project)
    return {
      project,
      state: !done ? "blocked" : hasErrors(done.diagnostics) ? "failed" : "compiled",
      route: last?.route ?? (reason ? "dotnet-build" : "per-file"),
      reason,
      adoptedFrom: done?.maker,
      checkedAll: done?.checkedAll ?? false,
      compiledFiles: done && isFresh ? done.compiledFiles : [],
      runKey: runKeyOf(snapshot, project),
      surface: done?.surface ?? "",
    }
  }
}

function basisOf(snapshot: Snapshot, project: Project, references: readonly Image[]): string {
  return hashOf(inputsKeyOf(snapshot, project), ...references.map(({ id }) => id))
}

function errorsOf({ diagnostics }: Compilation): Diagnostic[] {
  return diagnostics.filter(isError)
}
