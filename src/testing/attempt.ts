import { FsliveError, messageOf } from "../base/errors.ts"
import { ChildEnded } from "../processes/child.ts"
import { wasKilled } from "../processes/killed.ts"
import { describeExit } from "../processes/spawn.ts"
import type { Delta } from "../protocol/probes.ts"
import type { Case, CaseResult } from "../protocol/test-host.ts"
import { crashOf, type Interruption, Watchdog } from "./interruptions.ts"
import { decodeProbes, noProbes, unionOf } from "./selection/units.ts"
import { type CaseRecording, type Chooser, idsIn } from "./suite-run.ts"
import type { TestHost } from "./test-host.ts"

export type Selection = { readonly only: readonly string[] | null; readonly except: readonly string[] }

export type RunOptions = { readonly timeoutSeconds: number; readonly signal: AbortSignal }

/** What a host that has run before needs for another run. */
export type Patching = {
  readonly deltas: Delta[]
  /** Gives stack traces the lines that the runtime no longer knows. */
  withLines(results: readonly CaseResult[]): Promise<CaseResult[]>
}

/** What one process made of some of a project's tests. */
export type Attempt = {
  /** Those that were chosen. */
  readonly cases: readonly Case[]
  readonly results: ReadonlyMap<string, readonly CaseResult[]>
  readonly recorded?: ReadonlyMap<string, CaseRecording>
  readonly problems: readonly string[]
  readonly interruption: Interruption | undefined
}

/** The host cannot give this project the stock verdicts. The message says why. */
export class Declined extends Error {}

export class RanStaleCode extends Declined {}

/** Runs tests in a host that has loaded them. After an interruption it is of no more use. */
export async function runAttempt(
  host: TestHost,
  probeCount: number,
  { choose, onResult, patching, timeoutSeconds, signal }: RunOptions & Chooser & { readonly patching?: Patching },
): Promise<Attempt> {
  const { child, program, past } = host
  const cases = new Map<string, Case>()
  const results = new Map<string, CaseResult[]>()
  const recorded = new Map<string, CaseRecording>()
  const locating: Promise<void>[] = []
  const problems: string[] = []
  const stop = (): void => void child.stop()
  const watchdog = new Watchdog(timeoutSeconds, stop)
  let batches = 0

  child.on("discovered", (batch) => {
    watchdog.noteProgress()
    const found = (past.announced[batches] = batch.cases ?? past.announced[batches] ?? [])
    batches++
    const choice = choose(found)
    const chosen = new Set(idsIn(choice))
    for (const one of found) if (chosen.has(one.id)) cases.set(one.id, one)
    child.request("choose", choice).catch(() => {})
  })
  child.on("startUp", ({ probes }) => (past.startUp = unionOf([past.startUp, decodeProbes(probes)])))
  child.on("fixtureEnded", ({ ids, probes }) => {
    const around = decodeProbes(probes)
    for (const [id, recording] of recorded) if (ids.includes(id)) recorded.set(id, { ...recording, around })
  })
  child.on("problem", ({ message }) => problems.push(message))
  child.on("started", ({ id }) => watchdog.started(id))
  child.on("finished", ({ id, results: reported, probes, wasAlone }) => {
    watchdog.finished(id)
    const all = unionOf([recorded.get(id)?.probes ?? noProbes, decodeProbes(probes)])
    recorded.set(id, { probes: all, around: noProbes, wasAlone })
    const note = (more: CaseResult[]): void => {
      const found = cases.get(id)
      results.set(id, [...(results.get(id) ?? []), ...more])
      if (found) onResult?.(found, more, recorded.get(id))
    }
    if (patching && reported.some(({ outcome }) => outcome === "failed"))
      locating.push(patching.withLines(reported).then(note, () => note(reported)))
    else note(reported)
  })

  /** An Expecto program can fail with no failed test, such as for two tests of one name. */
  async function noteExitCode(code: number | null): Promise<void> {
    if (!code || [...results.values()].flat().some(({ outcome }) => outcome === "failed")) return
    stop()
    problems.push(`The test program ended with exit code ${code}.\n${(await child.ended).lastOutput}`.trim())
  }

  const attempt = (): Attempt => ({ cases: [...cases.values()], results, recorded, problems, interruption: undefined })
  signal.addEventListener("abort", stop)
  try {
    signal.throwIfAborted()
    const deltas = patching?.deltas ?? []
    const run = child.request("run", { deltas, probeCount, marksFrames: patching !== undefined })
    await run.catch(() => {})
    await Promise.all(locating)
    const answer = await run
    if (answer.declined) throw new Declined(answer.declined)
    if (answer.staleAssemblies.length > 0)
      throw new RanStaleCode(`the test host ran another version of ${answer.staleAssemblies.join(", ")}`)
    await noteExitCode(answer.exitCode)
    return attempt()
  } catch (error) {
    if (signal.aborted) throw new FsliveError("cancelled", "The test run was cancelled.")
    if (error instanceof Declined) throw error
    if (!(error instanceof ChildEnded)) {
      // What a program's own main throws is the user's failure. Anything else may be ours.
      if (patching || !program.engine.throughMain) throw new Declined(messageOf(error))
      return {
        ...attempt(),
        problems: [...problems, messageOf(error).replace(/^.*? host failed:/, "The test program threw")],
      }
    }
    if (watchdog.hang) return { ...attempt(), interruption: watchdog.hang }
    const report = host.crashReport()
    if (
      program.engine.throughMain &&
      watchdog.running.length === 0 &&
      error.ending.code !== null &&
      !report &&
      !wasKilled(error.ending)
    ) {
      await noteExitCode(error.ending.code)
      return attempt()
    }
    const crash = crashOf(describeExit(error.ending), report, watchdog.running)
    return { ...attempt(), interruption: { ...crash, wasKilled: wasKilled(error.ending) } }
  } finally {
    watchdog.stop()
    signal.removeEventListener("abort", stop)
  }
}
