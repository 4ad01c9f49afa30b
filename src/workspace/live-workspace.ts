import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs"
import { rm } from "node:fs/promises"
import { join } from "node:path"
import { aborted } from "../base/aborted.ts"
import { Emitter } from "../base/emitter.ts"
import { FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { Queue } from "../base/queue.ts"
import { hasErrors } from "../base/severity.ts"
import { explained } from "../base/system-faults.ts"
import { type Maker, outputsOf } from "../compiler/compilation.ts"
import { type FileOutline, Outlines } from "../compiler/outlines.ts"
import { WarmCompiler } from "../compiler/warm-compiler.ts"
import { findSdk } from "../processes/sdk.ts"
import type { Project, Target } from "../projects/project.ts"
import { Adoptions } from "./adoption/adoptions.ts"
import { Builder, type Origin } from "./builder.ts"
import { Chores } from "./chores.ts"
import { Disk } from "./disk.ts"
import type { Build, Generation, Unlinked } from "./generation.ts"
import { giveHeadStart } from "./head-start.ts"
import { Images } from "./images.ts"
import { Layouts } from "./layouts.ts"
import { MsBuild } from "./msbuild.ts"
import { chosenRoute, MustRecompile, Routes } from "./routes.ts"
import { changedFiles, ownTexts, type Snapshot, sourcesOf, takeSnapshot, withTexts } from "./snapshot.ts"
import { type CompiledSolution, type References, SolutionCompiler } from "./solution-compiler.ts"
import { SolutionLoader } from "./solution-loader.ts"
import { SolutionWatch } from "./solution-watch.ts"
import { View } from "./view.ts"
import type { UnsavedText, Workspace } from "./workspace.ts"

/** The making of one state's generation, which is made once more if it has adopted images. */
type Pass = {
  readonly key: string
  readonly controller: AbortController
  readonly generation: Promise<Generation>
  withoutAdoptions?: Promise<Generation>
}

/** Whose images may be adopted, for each thing that a generation is needed for. */
const makersFor = {
  running: ["fslive", "dotnet build"],
  diagnostics: ["fslive"],
  compiling: [],
} as const satisfies Record<string, readonly Maker[]>

/** Longer than the pauses within one answer, such as between the start of a REPL worker and its first evaluation. */
const warmAfterMs = 4000
/** Storing a project's image means linking it whole, which the next save should seldom have to wait for. */
export const keepAfterMs = 30_000
const keepAtCloseMs = 1500

/** Turns the state of the disk into generations. */
export class LiveWorkspace implements Workspace {
  readonly target: Target
  readonly directory: string
  readonly scratchDirectory: string
  readonly generations = new Emitter<Generation>()
  readonly progress = new Emitter<string>()
  readonly #closing = new AbortController()
  readonly closed: AbortSignal = this.#closing.signal
  latest: Generation | undefined

  readonly #report = (message: string): void => (log(message), this.progress.emit(message))
  readonly #disk = new Disk()
  readonly #warm = new WarmCompiler(this.#report)
  readonly #outlines = new Outlines(this.#warm)
  readonly #passes = new Queue()
  readonly #chores = new Chores()
  readonly #origins = new WeakMap<Generation, Origin>()
  readonly #loader: SolutionLoader
  readonly #routes: Routes
  readonly #images: Images
  readonly #compiler: SolutionCompiler
  readonly #adoptions: Adoptions
  readonly #layouts: Layouts
  readonly #builder: Builder
  readonly #watch: SolutionWatch
  #pass: Pass | undefined
  #draft: AbortController | undefined
  #expectsTests = false
  #closed: Promise<void> | undefined

  constructor(target: Target, directory: string) {
    const route = chosenRoute()
    this.target = target
    this.directory = directory
    this.scratchDirectory = join(directory, "scratch")
    const buildDirectory = join(directory, "build")
    rmSync(this.scratchDirectory, { recursive: true, force: true })
    for (const folder of [this.scratchDirectory, buildDirectory]) mkdirSync(folder, { recursive: true, mode: 0o700 })
    writeFileSync(this.#mark, "")
    const msbuild = new MsBuild({ buildDirectory, progress: this.#report, signal: this.closed })
    this.#loader = new SolutionLoader(target, this.#disk, msbuild, () => this.#supersede())
    this.#routes = new Routes(this.#warm, msbuild)
    this.#images = new Images(join(this.scratchDirectory, "images"))
    this.#adoptions = new Adoptions(join(directory, "images"), this.#images, this.#routes)
    this.#compiler = new SolutionCompiler(this.#routes, this.#images, this.#adoptions, this.#report)
    this.#layouts = new Layouts(msbuild, this.#disk)
    this.#builder = new Builder({
      layouts: this.#layouts,
      routes: this.#routes,
      keeping: (members, work) => this.keeping(members, work),
      originOf: (generation) => this.#originOf(generation),
      startOver: (generation) => this.#startOver(generation),
    })
    const onChange = (): void => this.#catchUp()
    this.#watch = new SolutionWatch({ loader: this.#loader, disk: this.#disk, progress: this.#report, onChange })
    // The host starts while MSBuild loads. A failure comes up again, and is reported, at the first compile.
    if (route !== "dotnet-build")
      findSdk(target.directory)
        .then((sdk) => this.#warm.host(sdk))
        .catch(() => {})
  }

  /** False once someone has cleared the cache, and with it files that its processes and its memory rely on. */
  get isIntact(): boolean {
    return existsSync(this.#mark)
  }

  get #mark(): string {
    return join(this.scratchDirectory, "in-use")
  }

  get watching(): boolean {
    return this.#watch.isOn
  }

  set watching(on: boolean) {
    this.#watch.isOn = on
  }

  current(): Promise<Generation> {
    return this.#asked(makersFor.diagnostics)
  }

  runnable({ forAllTests = false } = {}): Promise<Generation> {
    this.#expectsTests ||= forAllTests
    return this.#asked(makersFor.running)
  }

  async draft(texts: readonly UnsavedText[]): Promise<Generation> {
    this.#draft?.abort(new FsliveError("cancelled", "Newer text replaced this work."))
    const { signal } = (this.#draft = new AbortController())
    return this.#afterSaved(async (saved) => {
      for (const { path } of texts) this.#routes.requireFromText(saved.solution, path)
      const superseded = AbortSignal.any([signal, saved.superseded])
      const snapshot = withTexts(this.#originOf(saved).snapshot, texts)
      const compiled = await this.#compileOver(saved, snapshot, superseded)
      const unsaved = texts.map(({ path }) => path)
      const { diagnostics, projects, phases } = compiled
      const ok = !hasErrors(diagnostics)
      const generation = { ...saved, ok, diagnostics, projects, unsaved, changedFiles: unsaved, phases, superseded }
      this.#origins.set(generation, { snapshot, compiled })
      return generation
    })
  }

  async edited(given: readonly UnsavedText[]): Promise<{ generation: Generation; left: string[] }> {
    const { solution } = await this.#loader.current()
    const texts = ownTexts(solution, given)
    const fromDisk = solution.projects.filter((project) => this.#routes.needsDotnetBuild(project))
    const left = texts.map(({ path }) => path).filter((path) => fromDisk.some((one) => one.sourceFiles.includes(path)))
    const drafted = texts.filter(({ path }) => !left.includes(path))
    return { generation: await (drafted.length > 0 ? this.draft(drafted) : this.current()), left }
  }

  async view(texts: readonly UnsavedText[]): Promise<View> {
    const loaded = await this.#loader.current()
    const snapshot = withTexts(takeSnapshot(loaded, this.#disk), ownTexts(loaded.solution, texts))
    const settle = (project: Project): Promise<References> =>
      this.#afterSaved(async (saved) => {
        if (!this.#compiler.referencesOf(snapshot, project).isSettled)
          await this.#compileOver(saved, snapshot, saved.superseded)
        return this.#compiler.referencesOf(snapshot, project)
      })
    return new View(snapshot, { warm: this.#warm, compiler: this.#compiler, images: this.#images, settle })
  }

  build(generation: Generation, project: Project): Promise<Build> {
    return this.#builder.build(generation, project)
  }

  unlinked(generation: Generation, project: Project): Promise<Unlinked> {
    return this.#builder.unlinked(generation, project)
  }

  outline(generation: Generation, project: Project, opaqueCalls: RegExp | undefined): Promise<FileOutline[]> {
    const snapshot = this.#origins.get(generation)?.snapshot
    const sources = snapshot ? sourcesOf(snapshot, project) : []
    return this.#outlines.of(generation.solution.sdk, project, sources, opaqueCalls)
  }

  keeping<T>({ members }: Pick<Unlinked, "members">, work: () => Promise<T>): Promise<T> {
    return this.#chores.holdBack(() => this.#images.reading(outputsOf(members), work))
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#close())
  }

  async #close(): Promise<void> {
    this.watching = false
    this.#closing.abort(
      this.isIntact
        ? new FsliveError("cancelled", "The workspace has closed.")
        : new FsliveError("unavailable", `${this.directory} was removed while it was in use. Run the command again.`),
    )
    this.#supersede()
    const { latest } = this
    if (this.isIntact && latest?.projects.some(({ project }) => this.#layouts.has(project))) {
      const limit = AbortSignal.timeout(keepAtCloseMs)
      await Promise.race([this.#keep(latest, limit).catch(() => {}), aborted(limit)])
    }
    this.#warm.stop()
    await rm(this.scratchDirectory, { recursive: true, force: true, maxRetries: 3 }).catch(() => {})
  }

  #asked(makers: readonly Maker[]): Promise<Generation> {
    this.#loader.retryFailedRestore()
    return this.#current(makers)
  }

  async #current(makers: readonly Maker[]): Promise<Generation> {
    for (;;) {
      if (!this.closed.aborted && !this.isIntact) void this.close()
      this.closed.throwIfAborted()
      const startedAt = performance.now()
      const loaded = await this.#loader.current()
      const snapshot = takeSnapshot(loaded, this.#disk)
      const pass = this.#pass?.key === snapshot.key ? this.#pass : this.#begin(snapshot, startedAt, makers)
      try {
        const first = this.latest?.superseded === pass.controller.signal ? this.latest : await pass.generation
        const suffices = first.projects.every(({ adoptedFrom }) => !adoptedFrom || makers.includes(adoptedFrom))
        const generation = suffices ? first : await (pass.withoutAdoptions ??= this.#compileAdopted(first))
        if (!generation.superseded.aborted) return generation
      } catch (error) {
        if (this.#pass === pass) this.#supersede()
        if (!isCancellation(error)) throw error
      }
    }
  }

  #begin(snapshot: Snapshot, startedAt: number, makers: readonly Maker[]): Pass {
    this.#supersede()
    const controller = new AbortController()
    const scanMs = performance.now() - startedAt
    const generation = this.#passes.run(() => this.#compile(snapshot, controller.signal, scanMs, makers))
    return (this.#pass = { key: snapshot.key, controller, generation })
  }

  /** The first generation stays valid meanwhile and afterwards, since it has the same sources. */
  #compileAdopted(first: Generation): Promise<Generation> {
    const { snapshot } = this.#originOf(first)
    const compile = (): Promise<Generation> => this.#compile(snapshot, first.superseded, 0, makersFor.compiling)
    return this.#passes.run(() => this.#preserving(first, first.superseded, compile))
  }

  async #compile(
    snapshot: Snapshot,
    superseded: AbortSignal,
    scanMs: number,
    makers: readonly Maker[],
  ): Promise<Generation> {
    const { solution } = snapshot.loaded
    const previous = this.latest && this.#origins.get(this.latest)?.snapshot
    if (solution !== previous?.loaded.solution) {
      this.#warm.keepOnly(solution.projects.map(({ id }) => id))
      this.#watch.follow()
    }
    const samples = Array.from(snapshot.samples.values()).flat()
    this.#watch.noteSamples(samples.map(({ path }) => path))
    await this.#warm.noteSamples(samples)
    const compiled = await this.#compiler.compile(snapshot, superseded, {
      makers,
      onCompiled: (project, compilations) => {
        if (this.#expectsTests && !previous)
          giveHeadStart({ images: this.#images, layouts: this.#layouts }, snapshot, project, compilations)
      },
    })
    superseded.throwIfAborted()
    const generation: Generation = {
      number: (this.latest?.number ?? 0) + 1,
      solution,
      ok: !hasErrors(compiled.diagnostics),
      diagnostics: compiled.diagnostics,
      projects: compiled.projects,
      changedFiles: changedFiles(previous, snapshot),
      phases: { [solution === previous?.loaded.solution ? "scan" : "load"]: scanMs, ...compiled.phases },
      superseded,
    }
    this.#origins.set(generation, { snapshot, compiled })
    this.latest = generation
    this.generations.emit(generation)
    this.#chores.whenQuiet(previous ? keepAfterMs : warmAfterMs, superseded, () => this.#keep(generation, superseded))
    if (generation.projects.some(({ adoptedFrom }) => adoptedFrom))
      this.#chores.whenQuiet(warmAfterMs, superseded, () => this.#warmUp())
    return generation
  }

  /** Has the compiler and MSBuild go through what was adopted, so that the first save finds them ready. */
  async #warmUp(): Promise<void> {
    if (!this.watching) return
    const compiled = await this.#current(makersFor.compiling)
    for (const { project, state } of compiled.projects)
      if (state === "compiled" && this.#layouts.has(project)) await this.build(compiled, project)
  }

  /** Stores the images for the next daemon. */
  #keep(generation: Generation, signal: AbortSignal): Promise<void> {
    const { snapshot, compiled } = this.#originOf(generation)
    return this.#adoptions.keep(snapshot, compiled.compilations, signal)
  }

  #originOf(generation: Generation): Origin {
    const origin = this.#origins.get(generation)
    if (!origin) throw new FsliveError("cancelled", "A newer change replaced this work.")
    return origin
  }

  /** Runs a job in the queue of passes, after the disk's compile. A host that has ended with it unlinked costs one more. */
  async #afterSaved<T>(job: (saved: Generation) => Promise<T>, isLastTry = false): Promise<T> {
    const saved = await this.#asked(makersFor.compiling)
    try {
      return await this.#passes.run(() => job(saved))
    } catch (error) {
      if (!(error instanceof MustRecompile) || isLastTry) throw error
      if (!saved.superseded.aborted) this.#supersede()
      return this.#afterSaved(job, true)
    }
  }

  /** Compiles other text than the disk's. Only for a job in the queue of passes. */
  async #compileOver(saved: Generation, snapshot: Snapshot, signal: AbortSignal): Promise<CompiledSolution> {
    const compiled = await this.#preserving(saved, signal, () => this.#compiler.compile(snapshot, signal))
    signal.throwIfAborted()
    return compiled
  }

  /** The compiler can link only what it compiled last, and apps and sessions must still get this generation's code. */
  async #preserving<T>(generation: Generation, signal: AbortSignal, compile: () => Promise<T>): Promise<T> {
    signal.throwIfAborted()
    const { compilations } = this.#originOf(generation).compiled
    const images = await Promise.all(Array.from(compilations.values(), (done) => done.image()))
    return this.#images.reading(images, compile)
  }

  #supersede(): void {
    this.#pass?.controller.abort(new FsliveError("cancelled", "A newer change replaced this work."))
    this.#pass = undefined
  }

  /** The generation cannot be built after all, so the same sources are compiled again. */
  #startOver(generation: Generation): void {
    if (generation.unsaved) throw new FsliveError("cancelled", "Newer text replaced this work.")
    if (!generation.superseded.aborted) {
      this.#supersede()
      this.#catchUp()
    }
    generation.superseded.throwIfAborted()
  }

  #catchUp(): void {
    void this.#current(makersFor.running)
      .catch((error: unknown) => isCancellation(error) || this.#report(messageOf(explained(error))))
      .then(() => this.#watch.followSoon())
  }
}
