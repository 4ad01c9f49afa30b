import { availableParallelism } from "node:os"
import { join } from "node:path"
import { Emitter } from "../base/emitter.ts"
import { messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { Queue } from "../base/queue.ts"
import { againIfKilled } from "../processes/killed.ts"
import type { Generation, ProjectOutcome } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { dataKeyOf } from "./data-key.ts"
import { matchesPattern } from "./pattern.ts"
import { Policies } from "./policies.ts"
import { type ProjectAnswer, ProjectTests } from "./project-tests.ts"
import type { Disagreement, Trace } from "./report.ts"
import type { TestRequest } from "./request.ts"
import { type Books, loadBooks, saveBooks } from "./selection/ledger-file.ts"
import { emptyLedger } from "./selection/ledger.ts"
import { Prober } from "./selection/prober.ts"

/** What each test project has to say for one generation. */
export type Answers = {
  readonly generation: Generation
  readonly projects: readonly ProjectAnswer[]
  /** The last run for this generation, even if an earlier request made it. */
  readonly trace: Trace | undefined
  readonly disagreements: readonly Disagreement[]
}

type Found = { trace?: Trace; isConfirmed?: boolean; readonly disagreements: Disagreement[] }

/** The verdict goes out first. */
const prepareAfterMs = 20
const saveAfterMs = 500
/** Writing the results holds the daemon up, so a large suite's wait for a pause of this many times as long. */
const pausePerSave = 30
const idleAfterMs = 2000
const endHostsAfterMs = 30 * 60_000

/** The tests of one workspace. Requests take turns, so a later one finds an earlier one's results. */
export class WorkspaceTests {
  readonly policies: Policies
  readonly prober: Prober
  /** A generation whose results a fresh process has confirmed, or corrected. */
  readonly confirmed = new Emitter<Generation>()
  /** No tests are running any more. */
  readonly rested = new Emitter<void>()
  /** How many clients follow the saves. */
  watchers = 0
  /** The last run in which any test ran. */
  trace: Trace | undefined
  /** The data files as the last run found them. */
  dataKey: Promise<string | undefined> = Promise.resolve(undefined)

  readonly #workspace: Workspace
  readonly #books: Books
  readonly #projects = new Map<string, ProjectTests>()
  readonly #turns = new Queue()
  readonly #found = new WeakMap<Generation, Found>()
  #idle = new AbortController()
  readonly #expiry = setTimeout(() => this.#endHosts(), endHostsAfterMs).unref()
  #waiting = 0
  #isConfirming = false
  #hasNews = false
  #savingMs = 0

  constructor(workspace: Workspace) {
    this.#workspace = workspace
    this.policies = new Policies(workspace.target.directory)
    this.#books = loadBooks(this.#booksFile)
    this.prober = new Prober(workspace, this.#books.units)
    workspace.closed.addEventListener("abort", () => {
      clearTimeout(this.#expiry)
      this.#save()
      this.#keepOnly([])
    })
  }

  get isRunning(): boolean {
    return this.#waiting > 0 || this.#isConfirming
  }

  /** Rejects once the generation is superseded, the workspace closes or the caller aborts. */
  answers(generation: Generation, request: TestRequest, caller: AbortSignal): Promise<Answers> {
    const signal = AbortSignal.any([caller, generation.superseded, this.#workspace.closed])
    this.#waiting++
    this.#idle.abort()
    return this.#turns
      .run(() => this.#answers(generation, request, signal))
      .finally(() => --this.#waiting === 0 && this.#beIdle(generation))
  }

  /** Settles when the requests made so far have their answers. */
  answered(): Promise<void> {
    return this.#turns.run(async () => {})
  }

  get #booksFile(): string {
    return join(this.#workspace.directory, "test-results.bin")
  }

  async #answers(generation: Generation, request: TestRequest, signal: AbortSignal): Promise<Answers> {
    signal.throwIfAborted()
    const rules = request.trigger === "demand" ? this.policies.current() : this.policies.inForce()
    const all = testProjectsOf(generation)
    const compiles = generation.projects.every(({ state }) => state === "compiled")
    if (compiles) this.#keepOnly(all.map(({ project }) => project.id))
    const { projects: names = [] } = request.scope
    const outcomes = all.filter(
      ({ project }) => names.length === 0 || names.some((name) => matchesPattern(name, project.name)),
    )
    // What tests wrote during their confirmation does not undo it.
    if (compiles && !request.confirmed) this.dataKey = dataKeyOf(generation.solution)
    const { dataKey } = this
    const projects = await inParallel(outcomes, (outcome) => {
      signal.throwIfAborted()
      const tests = this.#testsOf(outcome)
      const own = { ...request, rules, dataKey, signal }
      return compiles
        ? againIfKilled(() => tests.answer(generation, outcome, own))
        : tests.withErrors(generation, outcome, own)
    })
    const trace = traceOf(generation, projects)
    const found = this.#foundFor(generation)
    if (request.independent) return { generation, projects, trace, disagreements: [] }
    if (trace) {
      this.trace = found.trace = trace
      found.isConfirmed = false
    }
    this.#hasNews ||= compiles && !generation.unsaved
    signal.throwIfAborted()
    return { generation, projects, trace: found.trace, disagreements: found.disagreements }
  }

  #beIdle(generation: Generation): void {
    this.#idle = new AbortController()
    const signal = AbortSignal.any([this.#idle.signal, this.#workspace.closed])
    const later = (milliseconds: number, work: () => void): void =>
      void setTimeout(() => signal.aborted || work(), milliseconds).unref()
    later(prepareAfterMs, () => this.#projects.forEach((project) => project.prepare()))
    later(Math.max(saveAfterMs, pausePerSave * this.#savingMs), () => this.#save())
    this.#expiry.refresh()
    this.rested.emit()
    if (generation.ok && !generation.unsaved)
      later(idleAfterMs, () => {
        const givingWay = AbortSignal.any([signal, generation.superseded])
        this.#turns
          .run(() => this.#confirm(generation, givingWay))
          .catch((error: unknown) => givingWay.aborted || log(`The tests were not confirmed: ${messageOf(error)}`))
          .finally(() => ((this.#isConfirming = false), this.rested.emit()))
      })
  }

  async #confirm(generation: Generation, signal: AbortSignal): Promise<void> {
    const { confirm, live } = this.policies.inForce()
    const found = this.#foundFor(generation)
    if (!confirm || live === "off" || found.isConfirmed) return
    const isWatched = this.watchers > 0 || live === "on"
    const due = [...this.#projects.values()].filter((project) => project.needsConfirming(generation, isWatched))
    this.#isConfirming = true
    for (const project of due) {
      signal.throwIfAborted()
      found.disagreements.push(...(await project.confirm(signal)))
      this.#hasNews = true
    }
    found.isConfirmed = due.length > 0
    if (found.isConfirmed) this.confirmed.emit(generation)
  }

  #endHosts(): void {
    if (!this.isRunning) for (const project of this.#projects.values()) void project.dispose()
  }

  #foundFor(generation: Generation): Found {
    const found = this.#found.get(generation) ?? { disagreements: [] }
    this.#found.set(generation, found)
    return found
  }

  #save(): void {
    if (!this.#hasNews) return
    const startedAt = performance.now()
    saveBooks(this.#booksFile, this.#books)
    this.#savingMs = performance.now() - startedAt
    this.#hasNews = false
  }

  #testsOf({ project: { id } }: ProjectOutcome): ProjectTests {
    const { units, ledgers } = this.#books
    const ledger = ledgers.get(id) ?? emptyLedger()
    const tests = this.#projects.get(id) ?? new ProjectTests(this.#workspace, this.prober, units, ledger)
    ledgers.set(id, ledger)
    this.#projects.set(id, tests)
    return tests
  }

  #keepOnly(ids: readonly string[]): void {
    for (const id of this.#books.ledgers.keys()) {
      if (ids.includes(id)) continue
      void this.#projects.get(id)?.dispose()
      this.#projects.delete(id)
      this.#books.ledgers.delete(id)
    }
  }
}

export function testProjectsOf({ projects }: Generation): ProjectOutcome[] {
  return projects.filter(({ project }) => project.isTestProject && project.isRoot)
}

function traceOf(generation: Generation, projects: readonly ProjectAnswer[]): Trace | undefined {
  const tests = projects.flatMap((project) => project.tests)
  const compiling = Object.entries(generation.phases).map(([name, milliseconds]) => ({ name, milliseconds }))
  const phases = [...compiling, ...projects.flatMap((project) => project.phases)]
  return tests.length > 0 ? { generation: generation.number, phases, tests } : undefined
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
