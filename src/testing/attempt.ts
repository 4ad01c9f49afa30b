import { join } from "node:path"
import { FsliveError, messageOf } from "../base/errors.ts"
import { ChildEnded } from "../processes/child.ts"
import { describeExit } from "../processes/spawn.ts"
import type { Case, CaseResult } from "../protocol/test-host.ts"
import type { Build } from "../workspace/generation.ts"
import type { TestHost } from "./test-host.ts"

export type Selection = { readonly only: readonly string[] | null; readonly except: readonly string[] }

export type RunOptions = { readonly filter: string; readonly timeoutSeconds: number; readonly signal: AbortSignal }

/** The process did not get to the end of its tests. */
export type Interruption = {
  readonly type: "hang" | "crash"
  /** Completes "The test ...". */
  readonly cause: string
  readonly report: string | undefined
  /** The cases that had started and not finished, earliest first. */
  readonly running: readonly string[]
}

/** What one process made of some of a project's tests. */
export type Attempt = {
  readonly cases: readonly Case[]
  readonly results: ReadonlyMap<string, readonly CaseResult[]>
  readonly problems: readonly string[]
  readonly interruption: Interruption | undefined
}

/** The host cannot give this project the stock verdicts. The message says why. */
export class Declined extends Error {}

export class RanStaleCode extends Declined {}

/** Discovery and fixtures are not tests, so a short limit for tests does not hurry them. */
const shortestPauseSeconds = 15

/** Runs tests in a host, which is of no use for another run. */
export async function runAttempt(
  host: TestHost,
  build: Build,
  { only, except }: Selection,
  { filter, timeoutSeconds, signal }: RunOptions,
): Promise<Attempt> {
  const { child, folder, program } = host
  const cases: Case[] = []
  const results = new Map<string, CaseResult[]>()
  const problems: string[] = []
  const running = new Map<string, number>()
  const stop = (): void => void child.stop()
  let lastNews = performance.now()
  let hang: Interruption | undefined

  child.on("discovered", (batch) => ((lastNews = performance.now()), batch.cases.forEach((one) => cases.push(one))))
  child.on("problem", ({ message }) => problems.push(message))
  child.on("started", ({ id }) => (running.delete(id), running.set(id, performance.now())))
  child.on("finished", ({ id, results: more }) => {
    lastNews = performance.now()
    running.delete(id)
    results.set(id, [...(results.get(id) ?? []), ...more])
  })
  const watchdog = setInterval(() => {
    const [oldest] = running.values()
    const limit = oldest === undefined ? Math.max(timeoutSeconds, shortestPauseSeconds) : timeoutSeconds
    if (hang || performance.now() - (oldest ?? lastNews) < limit * 1000) return
    const cause = `did not finish within ${limit} s. Allow more with --timeout.`
    hang = { type: "hang", cause, report: undefined, running: [...running.keys()] }
    stop()
  }, 100)

  /** An Expecto program can fail with no failed test, such as for two tests of one name. */
  async function noteExitCode(code: number | null): Promise<void> {
    if (!code || [...results.values()].flat().some(({ outcome }) => outcome === "failed")) return
    stop()
    problems.push(`The test program ended with exit code ${code}.\n${(await child.ended).lastOutput}`.trim())
  }

  const attempt = { cases, results, problems, interruption: undefined }
  signal.addEventListener("abort", stop)
  try {
    signal.throwIfAborted()
    const answer = await child.request("run", {
      assembly: join(folder.directory, `${build.project.assemblyName}.dll`),
      images: build.images.map(({ path }) => path),
      filter,
      only: only && [...only],
      except: [...except],
      throughMain: program.engine.throughMain,
    })
    if (answer.declined) throw new Declined(answer.declined)
    if (answer.staleAssemblies.length > 0)
      throw new RanStaleCode(`the test host ran another version of ${answer.staleAssemblies.join(", ")}`)
    await noteExitCode(answer.exitCode)
    return attempt
  } catch (error) {
    if (signal.aborted) throw new FsliveError("cancelled", "The test run was cancelled.")
    if (error instanceof Declined) throw error
    if (!(error instanceof ChildEnded)) {
      // What a program's own main throws is the user's failure. Anything else may be ours.
      if (!program.engine.throughMain) throw new Declined(messageOf(error))
      return {
        ...attempt,
        problems: [...problems, messageOf(error).replace(/^.*? host failed:/, "The test program threw")],
      }
    }
    if (hang) return { ...attempt, interruption: hang }
    const report = host.crashReport()
    if (program.engine.throughMain && running.size === 0 && error.ending.code !== null && !report) {
      await noteExitCode(error.ending.code)
      return attempt
    }
    const cause = report?.startsWith("Stack overflow")
      ? "overflowed the stack."
      : `ended its process with ${describeExit(error.ending)}.`
    return { ...attempt, interruption: { type: "crash", cause, report, running: [...running.keys()] } }
  } finally {
    clearInterval(watchdog)
    signal.removeEventListener("abort", stop)
  }
}
