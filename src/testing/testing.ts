import { Emitter } from "../base/emitter.ts"
import { FsliveError } from "../base/errors.ts"
import type { RecordedCoverage } from "../coverage/recorded.ts"
import type { Generation } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { classesOf, type TestClass } from "./classes.ts"
import { type ResultsEvent, ResultStream, type TestEvent, testEvent } from "./events.ts"
import { Follower, type Following } from "./following.ts"
import type { Policies } from "./policies.ts"
import { coverageOf } from "./recorded-coverage.ts"
import type { Explanation, TestReport, TestResult, Trace } from "./report.ts"
import { explanationsOf, reportOf } from "./reporting.ts"
import type { TestRequest } from "./request.ts"
import { isWhole, testScope } from "./scope.ts"
import { type Answers, testProjectsOf, WorkspaceTests } from "./workspace-tests.ts"

export type { ResultsEvent, TestEvent }

export type Asking = Omit<TestRequest, "trigger" | "onResults"> & {
  readonly onEvent?: (event: ResultsEvent) => void
  /** Run only what may run unasked: on a save, or for unsaved text on an edit. */
  readonly asSave?: boolean
}

type Answer = { readonly answers: Answers; readonly report: TestReport }

type Parts = { readonly tests: WorkspaceTests; readonly follower: Follower }

export class Testing {
  /** Results as they come, and each verdict on a whole suite. */
  readonly events = new Emitter<TestEvent | ResultsEvent>()
  readonly #workspaces = new WeakMap<Workspace, Parts>()
  readonly #verdicts = new WeakMap<Workspace, TestEvent>()
  readonly #results = new WeakMap<Workspace, readonly TestResult[]>()

  /** With live testing on, saves run tests from now on, although nobody has asked yet. */
  attend(workspace: Workspace): void {
    this.#partsOf(workspace)
  }

  policiesOf(workspace: Workspace): Policies {
    return this.#partsOf(workspace).tests.policies
  }

  traceOf(workspace: Workspace): Trace | undefined {
    return this.#partsOf(workspace).tests.trace
  }

  /** The last one on the whole suite and on saved files. It may be of an older generation. */
  verdictOf(workspace: Workspace): TestEvent | undefined {
    return this.#verdicts.get(workspace)
  }

  /** Every test of that verdict. */
  resultsOf(workspace: Workspace): readonly TestResult[] {
    return this.#results.get(workspace) ?? []
  }

  /** The verdicts for the files as they are on disk. A save while it runs makes it answer for that save. */
  async test(workspace: Workspace, asking: Asking, signal: AbortSignal): Promise<TestReport> {
    return this.#onDisk(workspace, asking, signal, ({ report }) => report)
  }

  async coverage(
    workspace: Workspace,
    asking: Asking,
    signal: AbortSignal,
  ): Promise<{ report: TestReport; coverage: RecordedCoverage }> {
    return this.#onDisk(workspace, { ...asking, alone: true }, signal, async ({ answers, report }) => ({
      report,
      coverage: await coverageOf(answers, this.#partsOf(workspace).tests.prober),
    }))
  }

  /** Why each test with this text in its name ran for the files as they are, or did not. */
  async explain(workspace: Workspace, name: string, signal: AbortSignal): Promise<Explanation[]> {
    return this.#onDisk(workspace, { scope: testScope.parse({ filter: name }) }, signal, ({ answers }) =>
      explanationsOf(answers, this.policiesOf(workspace).current()),
    )
  }

  /** The selection, for a runner that is not ours. With `mayRun`, the tests that a save would run do so first. */
  async classes(workspace: Workspace, project: string, mayRun: boolean, signal: AbortSignal): Promise<TestClass[]> {
    const request = { scope: testScope.parse({ projects: [project] }), asSave: true, looksOnly: !mayRun }
    return classesOf((await this.#answer(workspace, await workspace.current(), request, signal)).answers)
  }

  /** Settles when the tests that have been asked for have their verdict. */
  answered(workspace: Workspace): Promise<void> {
    return this.#partsOf(workspace).tests.answered()
  }

  /** The verdicts of the tests that may run unasked. Newer text, or a save, cancels it. */
  async testLive(
    workspace: Workspace,
    generation: Generation,
    asking: Asking,
    signal: AbortSignal,
  ): Promise<TestReport> {
    return (await this.#answer(workspace, generation, { ...asking, asSave: true }, signal)).report
  }

  /** Gives a watcher the verdict for each generation that it passes in, and again whenever that may have changed. */
  follow(workspace: Workspace, asking: Asking, onVerdict: (event: TestEvent) => void, signal: AbortSignal): Following {
    return this.#partsOf(workspace).follower.add(asking, onVerdict, signal)
  }

  /** Starts over, `use` included, whenever a save supersedes the generation. */
  async #onDisk<T>(
    workspace: Workspace,
    asking: Asking,
    signal: AbortSignal,
    use: (answer: Answer) => T | Promise<T>,
  ): Promise<T> {
    for (;;) {
      const generation = await workspace.runnable({ forAllTests: isWhole(asking.scope) })
      try {
        const answer = await this.#answer(workspace, generation, asking, signal)
        const { tests, problems } = answer.report
        if (!generation.ok || tests.length > 0 || problems.length > 0) return await use(answer)
        // A shard may have none of a small suite's tests.
        if (asking.scope.shard && answer.answers.projects.some(({ isAnyInScope }) => isAnyInScope))
          return await use({ ...answer, report: { ...answer.report, ok: true } })
        throw new FsliveError("usage", whyNoTests(generation, asking))
      } catch (error) {
        if (signal.aborted || workspace.closed.aborted)
          throw new FsliveError("cancelled", "The test run was cancelled.")
        if (!generation.superseded.aborted) throw error
      }
    }
  }

  async #answer(workspace: Workspace, generation: Generation, request: Asking, signal: AbortSignal): Promise<Answer> {
    const trigger = !request.asSave ? "demand" : generation.unsaved ? "edit" : "save"
    const { path } = workspace.target
    const stream = new ResultStream(path, generation, (event) => {
      request.onEvent?.(event)
      if (!request.independent) this.events.emit(event)
    })
    const answers = await this.#partsOf(workspace)
      .tests.answers(generation, { ...request, trigger, onResults: (tests) => stream.add(tests) }, signal)
      .finally(() => stream.flush())
    const report = reportOf(answers)
    // A green part must not pass for a green whole.
    if (isWhole(request.scope) && !request.independent) {
      const verdict = testEvent(path, report, request.confirmed)
      if (!verdict.unsaved) {
        this.#verdicts.set(workspace, verdict)
        this.#results.set(workspace, report.tests)
      }
      this.events.emit(verdict)
    }
    return { answers, report }
  }

  #partsOf(workspace: Workspace): Parts {
    const known = this.#workspaces.get(workspace)
    if (known) return known
    const tests = new WorkspaceTests(workspace)
    const follower = new Follower(workspace, tests, (generation, asking, signal) =>
      this.testLive(workspace, generation, asking, signal),
    )
    this.#workspaces.set(workspace, { tests, follower })
    return { tests, follower }
  }
}

function whyNoTests(generation: Generation, { scope }: Asking): string {
  const projects = testProjectsOf(generation).map(({ project }) => project.name)
  if (projects.length === 0)
    return `${generation.solution.target.path} has no project with a test framework. Name one with --proj, or its solution with --sln. For a program that tests itself, use fslive run.`
  const { filter, shard: _, ...others } = scope
  if (!isWhole({ filter: "", ...others }))
    return `No test is in the scope ${JSON.stringify(filter ? { filter, ...others } : others)}. Run fslive test --list to see them all.`
  if (filter) return `No test has "${filter}" in its name. Run fslive test --list to see every name.`
  return `No tests were found in ${projects.join(", ")}. Check that they are public and carry their framework's attribute.`
}
