import { messageOf } from "../base/errors.ts"
import type { Generation } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { dataKeyOf } from "./data-key.ts"
import { type TestEvent, testEvent } from "./events.ts"
import type { TestReport } from "./report.ts"
import { testScope } from "./scope.ts"
import type { Asking } from "./testing.ts"
import { testProjectsOf, type WorkspaceTests } from "./workspace-tests.ts"

export type Following = { show(generation: Generation): Promise<void> }

type Reporter = (generation: Generation, asking: Asking, signal: AbortSignal) => Promise<TestReport>

type Watcher = { readonly asking: Asking; readonly onVerdict: (event: TestEvent) => void; readonly signal: AbortSignal }

const shortestPollMs = 1000
/** Looking at the data files takes at most this share of the time. */
const pollingShare = 0.003

/** Runs a workspace's tests unasked: for each watcher, and with live testing on, for none. */
export class Follower {
  readonly #workspace: Workspace
  readonly #tests: WorkspaceTests
  readonly #report: Reporter
  readonly #watchers = new Set<Watcher>()
  readonly #nobody: Watcher
  /** The data files as the last run left them. A test that writes one must not start another run. */
  #dataKey: Promise<string | undefined> | undefined
  #poll: NodeJS.Timeout | undefined

  constructor(workspace: Workspace, tests: WorkspaceTests, report: Reporter) {
    this.#workspace = workspace
    this.#tests = tests
    this.#report = report
    this.#nobody = { asking: { scope: testScope.parse({}) }, onVerdict: () => {}, signal: workspace.closed }
    workspace.generations.on((generation) => {
      if (this.#watchers.size === 0 && this.#isOn()) void this.#show(this.#nobody, generation)
    })
    tests.policies.changed.on(() => this.#showAgain())
    tests.confirmed.on((generation) => {
      for (const watcher of this.#watchers.size > 0 ? this.#watchers : [this.#nobody])
        void this.#show(watcher, generation, true)
    })
    tests.rested.on(() => this.#watchData())
  }

  add(asking: Asking, onVerdict: Watcher["onVerdict"], signal: AbortSignal): Following {
    const watcher = { asking, onVerdict, signal }
    this.#tests.watchers = this.#watchers.add(watcher).size
    signal.addEventListener("abort", () => {
      this.#watchers.delete(watcher)
      this.#tests.watchers = this.#watchers.size
    })
    return { show: (generation) => this.#show(watcher, generation) }
  }

  #isOn(): boolean {
    try {
      return this.#tests.policies.current().live === "on"
    } catch {
      // The next command reports the mistake in the configuration.
      return false
    }
  }

  #audience(): Watcher[] {
    return this.#watchers.size > 0 ? [...this.#watchers] : this.#isOn() ? [this.#nobody] : []
  }

  #showAgain(): void {
    const { latest } = this.#workspace
    if (latest) for (const watcher of this.#audience()) void this.#show(watcher, latest)
  }

  async #show(watcher: Watcher, generation: Generation, confirmed = false): Promise<void> {
    const { asking, onVerdict, signal } = watcher
    const { path } = this.#workspace.target
    if (testProjectsOf(generation).length === 0) return
    try {
      const report = await this.#report(generation, { ...asking, confirmed }, signal)
      onVerdict(testEvent(path, report, confirmed))
    } catch (error) {
      if (signal.aborted || this.#workspace.closed.aborted || generation.superseded.aborted) return
      const problems = [{ project: "", message: `The tests could not be run: ${messageOf(error)}` }]
      const nothing = { diagnostics: [], ran: 0, tests: [], runners: [], phases: { link: 0, run: 0 } }
      onVerdict(testEvent(path, { ...nothing, ok: false, generation: generation.number, problems }))
    }
  }

  /** The build's watcher knows nothing of data files, and there may be too many folders to watch, so they are polled. */
  #watchData(): void {
    clearTimeout(this.#poll)
    const solution = this.#workspace.latest?.solution
    if (!solution || this.#audience().length === 0) return
    const rested = (this.#dataKey = dataKeyOf(solution))
    const look = async (): Promise<void> => {
      const startedAt = performance.now()
      const [before, now] = await Promise.all([rested, dataKeyOf(solution)])
      if (rested !== this.#dataKey || before === undefined || this.#tests.isRunning || this.#workspace.closed.aborted)
        return
      if (now !== before) return this.#showAgain()
      const pause = Math.max(shortestPollMs, (performance.now() - startedAt) / pollingShare)
      if (this.#audience().length > 0) this.#poll = setTimeout(() => void look(), pause).unref()
    }
    this.#poll = setTimeout(() => void look(), shortestPollMs).unref()
  }
}
