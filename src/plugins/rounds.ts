import { setMaxListeners } from "node:events"
import { FsliveError } from "../base/errors.ts"
import { grouped } from "../base/lists.ts"
import type { Diagnostic } from "../base/diagnostic.ts"
import type { TestEvent } from "../testing/events.ts"
import type { Generation } from "../workspace/generation.ts"
import type { BuildCompleted, CompiledProject, TestCompleted } from "./api.ts"
import type { FollowedFiles } from "./followed-files.ts"
import type { Runner } from "./runner.ts"

type Round = {
  readonly generation: Generation
  readonly controller: AbortController
  readonly projects: readonly CompiledProject[]
  readonly diagnostics: ReadonlyMap<string, readonly Diagnostic[]>
  /** By source file: differs when FileChecked would tell something new. */
  readonly marks: ReadonlyMap<string, string>
  readonly told: Set<Runner>
  /** What plugins have emitted, for one that starts later. */
  readonly emitted: Map<string, BuildCompleted | TestCompleted>
}

/** Tells each plugin once of each generation and its verdict. A newer save ends the round, and its events with it. */
export class Rounds {
  readonly #files: FollowedFiles
  readonly #raisesBuild: boolean
  /** By file, how often it has changed or been compiled. */
  readonly #revisions = new Map<string, number>()
  #round: Round | undefined
  #verdict: TestEvent | undefined

  constructor(files: FollowedFiles, raisesBuild: boolean) {
    this.#files = files
    this.#raisesBuild = raisesBuild
  }

  /** Undefined between a save and the next round. */
  get signal(): AbortSignal | undefined {
    const signal = this.#round?.controller.signal
    return signal?.aborted ? undefined : signal
  }

  /** Call it for every generation, even one that is superseded before its round. */
  noteCompiled({ projects }: Generation): void {
    for (const file of projects.flatMap(({ compiledFiles }) => compiledFiles)) this.#revise(file)
  }

  noteChanged(source: string): void {
    this.#revise(source)
    this.end()
  }

  end(): void {
    this.#round?.controller.abort(new FsliveError("cancelled", "A newer change replaced this work."))
  }

  announce(generation: Generation, runners: readonly Runner[]): void {
    const round = this.#round?.generation === generation && this.signal ? this.#round : this.#begin(generation)
    const { controller, projects, diagnostics, marks, told, emitted } = round
    const { signal } = controller
    const { number, ok } = generation
    for (const runner of runners.filter((one) => !told.has(one))) {
      told.add(runner)
      runner.post({ event: { type: "Compiled", generation: number, ok, projects }, signal })
      for (const [file, mark] of runner.manifest?.subscriptions.includes("FileChecked") ? marks : []) {
        if (runner.mailbox.hasHandled(file, mark)) continue
        const known = { file, hash: this.#files.hashOf(file), diagnostics: diagnostics.get(file) ?? [] }
        runner.post({ event: { type: "FileChecked", ...known }, signal, mark })
      }
      if (this.#raisesBuild) runner.post({ event: { type: "BuildCompleted", source: "fslive", ok, projects }, signal })
      if (this.#verdict?.generation === number) runner.post({ event: completionOf(this.#verdict), signal })
      for (const event of emitted.values()) if (event.source !== runner.name) runner.post({ event, signal })
    }
  }

  /** Between rounds the event would describe sources that are gone. */
  relay(event: BuildCompleted | TestCompleted, sender: Runner, depth: number): void {
    const { signal } = this
    if (!signal || !this.#round) return
    this.#round.emitted.set(`${event.type} ${event.source}`, event)
    for (const runner of this.#round.told) if (runner !== sender) runner.post({ event, signal, depth })
  }

  /** A verdict that comes before its round is told with it. One that says nothing new is not told again. */
  noteVerdict(verdict: TestEvent): void {
    const gistOf = (one?: TestEvent): string => JSON.stringify([one?.generation, one?.ok, one?.counts])
    if (verdict.unsaved || gistOf(verdict) === gistOf(this.#verdict)) return
    this.#verdict = verdict
    const { signal } = this
    if (!signal || this.#round?.generation.number !== verdict.generation) return
    for (const runner of this.#round.told) runner.post({ event: completionOf(verdict), signal })
  }

  #begin(generation: Generation): Round {
    this.end()
    const controller = new AbortController()
    setMaxListeners(0, controller.signal)
    generation.superseded.addEventListener("abort", () => controller.abort(generation.superseded.reason))
    const diagnostics = grouped(generation.diagnostics, ({ file }) => file)
    const pathOf = new Map(generation.projects.map(({ project }) => [project.id, project.path]))
    const projects = generation.projects
      .filter(({ project }) => project.isRoot)
      .map(({ project, runKey, state }) => ({
        name: project.name,
        path: project.path,
        key: runKey,
        ok: state === "compiled",
        files: this.#files.sourcesOf(project),
        references: project.references.flatMap((reference) => pathOf.get(reference.project) ?? []),
      }))
    const present = [...this.#files.sources].filter((file) => this.#files.hashOf(file) !== "absent")
    const marks = new Map(
      present.map((file) => [file, JSON.stringify([this.#revisions.get(file), diagnostics.get(file)])]),
    )
    return (this.#round = { generation, controller, projects, diagnostics, marks, told: new Set(), emitted: new Map() })
  }

  #revise(file: string): void {
    this.#revisions.set(file, (this.#revisions.get(file) ?? 0) + 1)
  }
}

function completionOf({ ok, counts, runners, failures }: TestEvent): TestCompleted {
  return {
    type: "TestCompleted",
    source: "fslive",
    ok,
    isComplete: counts.stale === 0,
    projects: runners.map(({ project }) => project),
    failures: failures.map(({ project, name, message }) => ({ project, name, message })),
  }
}
