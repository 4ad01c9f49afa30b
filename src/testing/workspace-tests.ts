import { availableParallelism } from "node:os"
import { cacheDirectory, homeDirectory } from "../base/paths.ts"
import type { Generation, ProjectOutcome } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { dataKeyOf } from "./data-key.ts"
import { type ProjectRun, ProjectTests } from "./project-tests.ts"
import type { TestReport, TestResult } from "./report.ts"
import { testsOf } from "./results.ts"

export type TestRequest = { readonly filter: string; readonly all: boolean; readonly timeoutSeconds: number }

/** The tests of one workspace. Requests take turns, so a later one finds an earlier one's results. */
export class WorkspaceTests {
  readonly #workspace: Workspace
  readonly #projects = new Map<string, ProjectTests>()
  #lastTurn: Promise<unknown> = Promise.resolve()
  #waiting = 0

  constructor(workspace: Workspace) {
    this.#workspace = workspace
    workspace.closed.addEventListener("abort", () => this.#keepOnly([]))
  }

  /** Rejects once the generation is superseded, the workspace closes or the caller aborts. */
  report(generation: Generation, request: TestRequest, caller: AbortSignal): Promise<TestReport> {
    const signal = AbortSignal.any([caller, generation.superseded, this.#workspace.closed])
    this.#waiting++
    const turn = this.#lastTurn.then(() => this.#report(generation, request, signal))
    this.#lastTurn = turn
      .catch(() => {})
      .then(() => {
        // The verdict goes out first.
        if (--this.#waiting === 0) setTimeout(() => this.#prepare(), 20).unref()
      })
    return turn
  }

  #prepare(): void {
    if (this.#waiting === 0) for (const project of this.#projects.values()) project.prepare()
  }

  async #report(generation: Generation, request: TestRequest, signal: AbortSignal): Promise<TestReport> {
    signal.throwIfAborted()
    const outcomes = testProjectsOf(generation)
    const { filter, all: again, timeoutSeconds } = request
    const common = { generation: generation.number, diagnostics: [...generation.diagnostics] }
    this.#keepOnly(outcomes.map(({ project }) => project.id))
    if (generation.projects.some(({ state }) => state !== "compiled")) {
      const tests = outcomes.flatMap((outcome) => this.#staleTests(outcome, filter))
      return { ok: false, ...common, ran: 0, tests, problems: [], runners: [], phases: { link: 0, run: 0 } }
    }

    const sources = generation.solution.projects.flatMap(({ sourceFiles }) => sourceFiles)
    const dataKey = dataKeyOf(
      this.#workspace.target.directory,
      new Set([...sources, homeDirectory(), cacheDirectory()]),
    )
    const runs = await inParallel(outcomes, async (outcome): Promise<ProjectRun & { project: string }> => {
      signal.throwIfAborted()
      const options = { filter, again, timeoutSeconds, dataKey, signal }
      return { ...(await this.#testsOf(outcome).results(generation, outcome, options)), project: outcome.project.name }
    })
    signal.throwIfAborted()
    const tests = runs.flatMap((run) => testsOf(run.project, run, filter))
    const problems = runs.flatMap(({ project, suite }) => suite.problems.map((message) => ({ project, message })))
    const slowest = (phase: "link" | "run"): number => Math.max(0, ...runs.map(({ phases }) => phases[phase]))
    const isGreen = tests.length > 0 && tests.every(({ outcome }) => outcome === "passed" || outcome === "skipped")
    return {
      ok: generation.ok && isGreen && problems.length === 0,
      ...common,
      ran: tests.filter((test) => test.generation === generation.number).length,
      tests,
      problems,
      runners: runs.map(({ project, runner, reason }) => ({ project, runner, reason })),
      phases: { link: slowest("link"), run: slowest("run") },
    }
  }

  #staleTests(outcome: ProjectOutcome, filter: string): TestResult[] {
    const { known } = this.#testsOf(outcome)
    const tests = known ? testsOf(outcome.project.name, known, filter) : []
    return tests.map(({ name, project, generation }) => ({ name, project, outcome: "stale", generation }))
  }

  #testsOf({ project: { id } }: ProjectOutcome): ProjectTests {
    const tests = this.#projects.get(id) ?? new ProjectTests(this.#workspace)
    this.#projects.set(id, tests)
    return tests
  }

  #keepOnly(ids: readonly string[]): void {
    for (const [id, tests] of this.#projects) {
      if (ids.includes(id)) continue
      this.#projects.delete(id)
      void tests.dispose()
    }
  }
}

export function testProjectsOf({ projects }: Generation): ProjectOutcome[] {
  return projects.filter(({ project }) => project.isTestProject && project.isRoot)
}

/** One item a core. A failure is thrown only when no work is left running. */
async function inParallel<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = []
  const queue = items.entries()
  const lanes = Array.from({ length: availableParallelism() }, async () => {
    for (const [index, item] of queue) results[index] = await work(item)
  })
  for (const lane of await Promise.allSettled(lanes)) if (lane.status === "rejected") throw lane.reason
  return results
}
