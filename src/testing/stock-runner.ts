import { FsliveError } from "../base/errors.ts"
import type { Case } from "../protocol/test-host.ts"
import type { Build } from "../workspace/generation.ts"
import { createRunFolder } from "../workspace/run-folder.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { declaredTests } from "./discovery.ts"
import { Watchdog } from "./interruptions.ts"
import { candidateRunners } from "./stock/candidates.ts"
import { runNarrowing } from "./stock/narrowing.ts"
import { type Listed, type Runner, RunnerEnded } from "./stock/runner.ts"
import { type AttemptOptions, runStockAttempt, type StockCase } from "./stock/stock-attempt.ts"
import { runSuite, type Suite } from "./suite.ts"

export type StockOptions = AttemptOptions & {
  /** The ids to run. The other cases come back without results. */
  readonly choose?: (cases: readonly Case[]) => readonly string[]
}

type Listing = { readonly runner?: Runner; readonly tests: readonly Listed[]; readonly problems: readonly string[] }

/** Runs a project's tests through the runner that `dotnet test` uses after its build, but in a run folder. */
export async function runStock(workspace: Workspace, build: Build, options: StockOptions): Promise<Suite> {
  const folder = await createRunFolder(workspace, build)
  try {
    const [{ runner, tests, problems }, explicitKeys] = await Promise.all([
      candidateRunners(build, folder.directory).then((runners) => list(runners, options)),
      explicitKeysOf(workspace, build),
    ])
    if (!runner) return { cases: [], problems }
    const all = casesOf(tests, explicitKeys)
    const cases = all.map(({ found }) => found)
    const chosen = new Set(options.choose?.(cases) ?? cases.map(({ id }) => id))
    const limited = { ...options, timeoutSeconds: options.timeoutSeconds * (runner.limitFactor ?? 1) }
    const suite = await runSuite(
      ({ only, except }) => {
        const [left, done] = [only ? new Set(only) : chosen, new Set(except)]
        const wanted = all.filter(({ found: { id } }) => left.has(id) && !done.has(id))
        return runNarrowing(wanted, (some) => runStockAttempt(runner, all, some, limited))
      },
      (message) => workspace.progress.emit(message),
    )
    const ran = new Map(suite.cases.map((found) => [found.id, found]))
    return {
      cases: cases.map((found) => ran.get(found.id) ?? { ...found, results: [] }),
      problems: [...new Set([...problems, ...suite.problems])],
    }
  } finally {
    await folder.remove()
  }
}

/** From the first runner that answers. */
async function list([runner, ...others]: Runner[], options: AttemptOptions): Promise<Listing> {
  const problems: string[] = []
  const stopper = new AbortController()
  const watchdog = new Watchdog(options.timeoutSeconds, () => stopper.abort())
  try {
    const signal = AbortSignal.any([options.signal, stopper.signal])
    const tests = await runner?.discover({ problem: (message) => problems.push(message) }, signal)
    return { runner, tests: tests ?? [], problems }
  } catch (error) {
    if (options.signal.aborted) throw new FsliveError("cancelled", "The test run was cancelled.")
    if (!(error instanceof RunnerEnded)) throw error
    if (!error.ending.hadConnected && others.length > 0) return list(others, options)
    const cause = watchdog.hang?.cause ?? `failed.\n${error.message}`
    return { tests: [], problems: [`The search for tests ${cause}`.trim()] }
  } finally {
    watchdog.stop()
  }
}

/** xUnit and older TUnit do not tell Microsoft.Testing.Platform which tests are explicit, but the source does. */
async function explicitKeysOf(workspace: Workspace, { generation, project }: Build): Promise<Set<string>> {
  const declared = await declaredTests(workspace, generation, project).catch(() => [])
  return new Set(declared.filter(({ labels }) => labels.includes("Explicit")).map(({ key }) => key))
}

function casesOf(tests: readonly Listed[], explicitKeys: ReadonlySet<string>): StockCase[] {
  const occurrences = new Map<string, number>()
  return Array.from(new Map(tests.map((test) => [test.uid, test])).values(), (test) => {
    const { key, name, group, labels, file, line } = test
    occurrences.set(key, (occurrences.get(key) ?? 0) + 1)
    const found = { id: `${key}#${occurrences.get(key)}`, name, group, labels, fixture: null, file, line }
    return { found, listed: { ...test, isExplicit: test.isExplicit || explicitKeys.has(key) } }
  })
}
