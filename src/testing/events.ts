import { type Counts, countsOf } from "../base/outcomes.ts"
import type { Generation } from "../workspace/generation.ts"
import type { TestReport, TestResult } from "./report.ts"

/** The verdict for one generation. */
export type TestEvent = Omit<TestReport, "tests" | "diagnostics"> & {
  readonly type: "tests"
  readonly workspace: string
  readonly counts: Counts
  /** How many of the stale tests a policy held back. */
  readonly held: number
  readonly failures: readonly TestResult[]
  /** A fresh process has run the tests again, and this is what it found. */
  readonly confirmed?: true
}

/** Some results of a run that is still going on. */
export type ResultsEvent = {
  readonly type: "testResults"
  readonly workspace: string
  readonly generation: number
  readonly unsaved?: readonly string[]
  readonly tests: readonly TestResult[]
}

const batchMs = 50

/** Sends the first failure at once, and other results in batches. */
export class ResultStream {
  readonly #send: (tests: readonly TestResult[]) => void
  #batch: TestResult[] = []
  #timer: NodeJS.Timeout | undefined
  #hasFailed = false

  constructor(workspace: string, { number, unsaved, superseded }: Generation, send: (event: ResultsEvent) => void) {
    const heading = { type: "testResults", workspace, generation: number, ...(unsaved && { unsaved }) } as const
    this.#send = (tests) => superseded.aborted || send({ ...heading, tests })
  }

  add(tests: readonly TestResult[]): void {
    this.#batch.push(...tests)
    this.#timer ??= setTimeout(() => this.flush(), batchMs)
    if (this.#hasFailed || !tests.some(({ outcome }) => outcome === "failed")) return
    this.#hasFailed = true
    this.flush()
  }

  flush(): void {
    clearTimeout(this.#timer)
    if (this.#batch.length > 0) this.#send(this.#batch)
    this.#timer = undefined
    this.#batch = []
  }
}

export function testEvent(workspace: string, report: TestReport, confirmed = false): TestEvent {
  const { tests, diagnostics: _, ...rest } = report
  const failures = tests.filter(({ outcome }) => outcome === "failed")
  const held = tests.filter(({ outcome, heldBy }) => outcome === "stale" && heldBy).length
  return { type: "tests", workspace, ...rest, counts: countsOf(tests), held, failures, ...(confirmed && { confirmed }) }
}
