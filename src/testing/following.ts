import { messageOf } from "../base/errors.ts"
import { explained } from "../base/system-faults.ts"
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
  /** The data files that the last verdict shown is for. */
  #shownFor: Promise<string | undefined> | undefined
  /** Whether a run was repeated because data files changed while it ran. Tests that write one must not run for ever. */
  #hasRepeated = false
  #poll: NodeJS.Timeout | undefined

  constructor(workspace: Workspace, tests: WorkspaceTests, report: Reporter) {
    this.#workspace = workspace
    this.#tests = tests
    this.#report = report
    this.#nobody = { asking: { scope: testScope.parse({}) }, onVerdict: () => {}, signal: workspace.closed }
    workspace.generations.on((generation) => {
      this.#hasRepeated = false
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
      return this.#tests.policies.inForce().live === "on"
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
      if (!confirmed) this.#shownFor = this.#tests.dataKey
      onVerdict(testEvent(path, report, confirmed))
    } catch (error) {
      if (signal.aborted || this.#workspace.closed.aborted || generation.superseded.aborted) return
      const problems = [{ project: "", message: `The tests could not be run: ${messageOf(explained(error))}` }]
      const nothing = { diagnostics: [], ran: 0, tests: [], runners: [], phases: { link: 0, run: 0 } }
      onVerdict(testEvent(path, { ...nothing, ok: false, generation: generation.number, problems }))
    }
  }

  /** The build's watcher knows nothing of data files, and there may be too many folders to watch, so they are polled. */
  #watchData(): void {
    clearTimeout(this.#poll)
    const solution = this.#workspace.latest?.solution
    if (!solution || this.#audience().length === 0) return
    const atRest = dataKeyOf(solution)
    const look = async (): Promise<void> => {
      const [startedAt, poll] = [performance.now(), this.#poll]
      const [shown, rested, now] = await Promise.all([this.#shownFor, atRest, dataKeyOf(solution)])
      if (poll !== this.#poll || rested === undefined || this.#tests.isRunning || this.#workspace.closed.aborted) return
      if (shown !== undefined && now !== shown && (now !== rested || !this.#hasRepeated)) {
        this.#hasRepeated = now === rested
        return this.#showAgain()
      }
      if (now === shown) this.#hasRepeated = false
      const pause = Math.max(shortestPollMs, (performance.now() - startedAt) / pollingShare)
      if (this.#audience().length > 0) this.#poll = setTimeout(() => void look(), pause).unref()
    }
    this.#poll = setTimeout(() => void look(), shortestPollMs).unref()
  }
}
