import { rmSync, writeFileSync } from "node:fs"
import { hasErrors } from "../../src/base/severity.ts"
import { configOf } from "../../src/config/config.ts"
import type { TestReport } from "../../src/testing/report.ts"
import type { Daemon } from "../daemon.ts"
import { Comparer, type Difference } from "./compare.ts"
import { hasHung, timeLimitFor } from "./hangs.ts"

export type Judgement = {
  readonly tests: number
  readonly ran: number
  readonly ranPatched: number
  /** In the full run. */
  readonly failed: number
  /** The first few come with what fslive says of why they ran or did not. */
  readonly differences: readonly (Difference & { readonly reasons?: readonly string[] })[]
}

const reruns = 3
const mostExplained = 3

/** Holds the selected run for the files on disk against a full run in a fresh process. */
export class Judge {
  readonly #daemon: Daemon
  /** A full run of the sources as they were given. */
  readonly #first: TestReport
  readonly #timeout: number
  readonly #comparer: Comparer

  private constructor(daemon: Daemon, first: TestReport, second: TestReport) {
    this.#daemon = daemon
    this.#first = first
    this.#timeout = timeLimitFor(first)
    this.#comparer = new Comparer(first, second)
  }

  static async of(daemon: Daemon): Promise<Judge> {
    const { client, place } = daemon
    await client.follow()
    allowConfirming(place.directory, false)
    const first = await client.call("test", { ...place, independent: true })
    return new Judge(daemon, first, await client.call("test", { ...place, timeout: timeLimitFor(first) }))
  }

  /**
   * Lets the idle confirmation run once, as under a watcher. It makes the records exact, and so selection as narrow as
   * it gets. At other times it is off, since it would mend a missed selection before we saw it.
   */
  async rest(): Promise<void> {
    const { client, place } = this.#daemon
    allowConfirming(place.directory, true, this.#timeout)
    await client.call("test", place)
    await client.confirmation(this.#first)
    allowConfirming(place.directory, false)
  }

  async tryDisk(): Promise<Judgement | "notCompiling" | "hanging"> {
    const { client, place } = this.#daemon
    const reported = await this.#selectedRun()
    if (!reported) return "hanging"
    if (hasErrors(reported.diagnostics)) return "notCompiling"
    const { trace } = await client.call("testTrace", place)
    const traced = trace?.generation === reported.generation ? trace.tests : []
    // When every test ran in one new process, that was the full run, and nothing can have been missed.
    const wasFull = traced.length === reported.tests.length && traced.every(({ host }) => host !== "patched")
    const full = wasFull ? reported : await this.#fullRun()
    return {
      tests: reported.tests.length,
      ran: reported.ran,
      ranPatched: traced.filter(({ host }) => host === "patched").length,
      failed: full.tests.filter(({ outcome }) => outcome === "failed").length,
      differences: await this.#explained(await this.#differences(reported, full)),
    }
  }

  /** Given up at the first test that hangs, since each further one would cost the time limit twice. */
  async #selectedRun(): Promise<TestReport | undefined> {
    const { client, place } = this.#daemon
    const hang = new AbortController()
    try {
      return await client.call(
        "test",
        { ...place, timeout: this.#timeout },
        {
          signal: hang.signal,
          onUpdate: (update) => {
            if (update.type === "event" && update.event.type === "testResults" && hasHung(update.event.tests))
              hang.abort()
          },
        },
      )
    } catch (error) {
      if (hang.signal.aborted) return undefined
      throw error
    }
  }

  #fullRun(): Promise<TestReport> {
    return this.#daemon.client.call("test", { ...this.#daemon.place, timeout: this.#timeout, independent: true })
  }

  /** A test is flaky when a further full run agrees with what was reported. */
  async #differences(reported: TestReport, full: TestReport): Promise<Difference[]> {
    const first = this.#comparer.differences(reported, full)
    let lasting = first
    for (let rerun = 0; rerun < reruns && lasting.length > 0; rerun++) {
      const again = this.#comparer.differences(reported, await this.#fullRun())
      lasting = lasting.filter(({ project, name }) => again.some((one) => one.project === project && one.name === name))
    }
    return [
      ...lasting,
      ...first.filter((one) => !lasting.includes(one)).map((one) => ({ ...one, kind: "flaky" as const })),
    ]
  }

  #explained(differences: readonly Difference[]): Promise<Judgement["differences"]> {
    const { client, place } = this.#daemon
    return Promise.all(
      differences.map(async (difference, index) => {
        if (index >= mostExplained) return difference
        const answer = await client.call("explainTest", { ...place, name: difference.name }).catch(() => undefined)
        return { ...difference, reasons: answer?.tests[0]?.reasons }
      }),
    )
  }
}

function allowConfirming(directory: string, confirm: boolean, timeout?: number): void {
  const file = configOf(directory)
  const config = file.current()
  // A link could lead out of the copy.
  rmSync(file.path, { force: true })
  const liveTesting = { ...config.liveTesting, enabled: confirm, confirm, timeout }
  writeFileSync(file.path, JSON.stringify({ ...config, liveTesting }))
}
