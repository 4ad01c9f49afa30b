import { readdir } from "node:fs/promises"
import { isCancellation, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import type { Build, Generation, ProjectOutcome } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { Declined, runAttempt, type RunOptions } from "./attempt.ts"
import { type Recorded, sourceFinder } from "./results.ts"
import { chooseRunner } from "./runner-choice.ts"
import { Standby } from "./standby.ts"
import { runStock } from "./stock-runner.ts"
import { runSuite, type Suite } from "./suite.ts"
import { buildHostProgram, type HostProgram } from "./test-host.ts"

export type ProjectRun = Recorded & {
  readonly runner: string
  readonly reason: string | undefined
  readonly phases: { readonly link: number; readonly run: number }
}

export type ProjectRequest = RunOptions & {
  /** Run even if the results are current. */
  readonly again: boolean
  /** Stands for the files that tests may read and the build does not know. */
  readonly dataKey: Promise<string | undefined>
}

type Route = { readonly program: HostProgram } | { readonly reason: string }
type Kept = {
  readonly key: string
  readonly dataKey: string | undefined
  readonly filter: string
  readonly run: ProjectRun
}

/** One test project's results and its standby. It takes one request at a time. */
export class ProjectTests {
  readonly #workspace: Workspace
  readonly #standby: Standby
  #whole: Kept | undefined
  #filtered: Kept | undefined
  #route: { readonly key: string; readonly route: Route } | undefined
  #lastHosted: { readonly build: Build; readonly program: HostProgram } | undefined

  constructor(workspace: Workspace) {
    this.#workspace = workspace
    this.#standby = new Standby(workspace)
  }

  /** The tests as they last ran, in whatever generation. */
  get known(): Recorded | undefined {
    return (this.#whole ?? this.#filtered)?.run
  }

  async results(generation: Generation, outcome: ProjectOutcome, request: ProjectRequest): Promise<ProjectRun> {
    const key = `${outcome.runKey} ${request.timeoutSeconds}`
    const usable = [this.#filtered, this.#whole].filter(
      (kept) => !request.again && kept?.key === key && [request.filter, ""].includes(kept.filter),
    )
    for (const kept of usable)
      if (kept?.dataKey && kept.dataKey === (await request.dataKey))
        return kept.run.generation === generation.number ? kept.run : { ...kept.run, phases: { link: 0, run: 0 } }

    const started = performance.now()
    this.#workspace.progress.emit(`Testing ${outcome.project.name}`)
    const [build, dataKey] = await Promise.all([this.#workspace.build(generation, outcome.project), request.dataKey])
    const linked = performance.now()
    const { suite, runner, reason } = await this.#run(build, request)
    const run = {
      suite,
      runner,
      reason,
      generation: generation.number,
      findSource: sourceFinder(generation.solution.projects.flatMap(({ sourceFiles }) => sourceFiles)),
      phases: { link: Math.round(linked - started), run: Math.round(performance.now() - linked) },
    }
    const filter = reason === undefined ? request.filter : ""
    this.#filtered = filter ? { key, dataKey, filter, run } : undefined
    // A whole run that a newer, partial one may contradict still tells which tests there are.
    if (filter) this.#whole &&= { ...this.#whole, key: "" }
    else this.#whole = { key, dataKey, filter, run }
    return run
  }

  /** Starts the next host. That takes a core for a moment, so it waits until no tests are running. */
  prepare(): void {
    if (this.#lastHosted) this.#standby.prepare(this.#lastHosted.build, this.#lastHosted.program)
    this.#lastHosted = undefined
  }

  dispose(): Promise<void> {
    this.#lastHosted = undefined
    return this.#standby.discard()
  }

  async #run(build: Build, options: RunOptions): Promise<Pick<ProjectRun, "suite" | "runner" | "reason">> {
    const route = await this.#routeFor(build)
    let reason = "reason" in route ? route.reason : ""
    if ("program" in route) {
      try {
        const suite = await this.#runHosted(build, route.program, options)
        return { suite, runner: route.program.engine.title, reason: undefined }
      } catch (error) {
        if (options.signal.aborted || isCancellation(error)) throw error
        if (!(error instanceof Declined) || error.message.includes("\n"))
          log(`The test host of ${build.project.name} failed: ${messageOf(error)}`)
        reason = firstLine(error)
      }
    }
    await this.dispose()
    this.#workspace.progress.emit(`Running ${build.project.name} through dotnet test`)
    return { suite: await runStock(this.#workspace, build, options), runner: "dotnet test", reason }
  }

  #runHosted(build: Build, program: HostProgram, options: RunOptions): Promise<Suite> {
    return runSuite(
      async (selection) => {
        options.signal.throwIfAborted()
        this.#lastHosted = { build, program }
        const isWhole = !options.filter && !selection.only && selection.except.length === 0
        return this.#standby.use(build, program, isWhole, (host) => runAttempt(host, build, selection, options))
      },
      (message) => this.#workspace.progress.emit(message),
    )
  }

  async #routeFor(build: Build): Promise<Route> {
    const { layout, project } = build
    const key = `${layout.id} ${project.runSettingsFile}`
    if (this.#route?.key === key) return this.#route.route
    const choice = chooseRunner(await readdir(layout.directory), project.runSettingsFile)
    const route =
      "reason" in choice
        ? choice
        : await buildHostProgram(choice.engine, build, (message) => this.#workspace.progress.emit(message)).then(
            (program) => ({ program }),
            (error: unknown) => ({ reason: firstLine(error) }),
          )
    this.#route = { key, route }
    return route
  }
}

function firstLine(error: unknown): string {
  return messageOf(error).split("\n", 1)[0]?.replace(/[.:]$/, "") ?? ""
}
