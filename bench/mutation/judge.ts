import { rmSync, writeFileSync } from "node:fs"
import { hasErrors } from "../../src/base/diagnostic.ts"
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
  readonly #timeout: number
  readonly #comparer: Comparer

  private constructor(daemon: Daemon, timeout: number, comparer: Comparer) {
    this.#daemon = daemon
    this.#timeout = timeout
    this.#comparer = comparer
  }

  static async of(daemon: Daemon): Promise<Judge> {
    const { client, place } = daemon
    // The idle confirmation would mend a missed selection before we saw it.
    const file = configOf(place.directory)
    const config = file.current()
    const unconfirmed = { ...config, liveTesting: { ...config.liveTesting, confirm: false } }
    // A link could lead out of the copy.
    rmSync(file.path, { force: true })
    writeFileSync(file.path, JSON.stringify(unconfirmed))
    const full = await client.call("test", { ...place, independent: true })
    const timeout = timeLimitFor(full)
    return new Judge(daemon, timeout, new Comparer(full, await client.call("test", { ...place, timeout })))
  }

  async tryDisk(): Promise<Judgement | "notCompiling" | "hanging"> {
    const { client, place } = this.#daemon
    const reported = await this.#selectedRun()
    if (!reported) return "hanging"
    if (hasErrors(reported.diagnostics)) return "notCompiling"
    const { trace } = await client.call("testTrace", place)
    const traced = trace?.generation === reported.generation ? trace.tests : []
    const full = await this.#fullRun()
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
