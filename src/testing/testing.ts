import { Emitter } from "../base/emitter.ts"
import { FsliveError, messageOf } from "../base/errors.ts"
import type { Generation } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { type TestEvent, testEvent } from "./events.ts"
import type { TestReport } from "./report.ts"
import { type TestRequest, testProjectsOf, WorkspaceTests } from "./workspace-tests.ts"

export type { TestEvent }

export class Testing {
  /** Each verdict on a whole suite that was given to someone. */
  readonly events = new Emitter<TestEvent>()
  readonly #workspaces = new WeakMap<Workspace, WorkspaceTests>()

  /** The verdicts for the files as they are on disk. A save while it runs makes it answer for that save. */
  async test(workspace: Workspace, request: TestRequest, signal: AbortSignal): Promise<TestReport> {
    for (;;) {
      const generation = await workspace.current()
      try {
        const report = await this.#report(workspace, generation, request, signal)
        if (generation.ok && report.tests.length === 0 && report.problems.length === 0)
          throw new FsliveError("usage", whyNoTests(generation, request))
        return report
      } catch (error) {
        if (signal.aborted || workspace.closed.aborted)
          throw new FsliveError("cancelled", "The test run was cancelled.")
        if (!generation.superseded.aborted) throw error
      }
    }
  }

  /** The verdict for a watcher. Undefined when there is no test project, or nobody needs the verdict any more. */
  async verdict(
    workspace: Workspace,
    generation: Generation,
    request: TestRequest,
    signal: AbortSignal,
  ): Promise<TestEvent | undefined> {
    if (testProjectsOf(generation).length === 0) return undefined
    try {
      return testEvent(workspace.target.path, await this.#report(workspace, generation, request, signal))
    } catch (error) {
      if (signal.aborted || workspace.closed.aborted || generation.superseded.aborted) return undefined
      const problems = [{ project: "", message: `The tests could not be run: ${messageOf(error)}` }]
      const nothing = { diagnostics: [], ran: 0, tests: [], runners: [], phases: { link: 0, run: 0 } }
      return testEvent(workspace.target.path, { ...nothing, ok: false, generation: generation.number, problems })
    }
  }

  async #report(
    workspace: Workspace,
    generation: Generation,
    request: TestRequest,
    signal: AbortSignal,
  ): Promise<TestReport> {
    const tests = this.#workspaces.get(workspace) ?? new WorkspaceTests(workspace)
    this.#workspaces.set(workspace, tests)
    const report = await tests.report(generation, request, signal)
    // A green part must not pass for a green whole.
    if (!request.filter) this.events.emit(testEvent(workspace.target.path, report))
    return report
  }
}

function whyNoTests(generation: Generation, { filter }: TestRequest): string {
  const projects = testProjectsOf(generation).map(({ project }) => project.name)
  if (projects.length === 0)
    return `${generation.solution.target.path} has no test project. Name one with --proj, or its solution with --sln.`
  if (filter) return `No test has "${filter}" in its name. Run fslive test --json to see every name.`
  return `No tests were found in ${projects.join(", ")}. Check that they are public and carry their framework's attribute.`
}
