import { FsliveError } from "../../base/errors.ts"
import { append } from "../../base/lists.ts"
import type { Case, CaseResult } from "../../protocol/test-host.ts"
import type { Attempt } from "../attempt.ts"
import { crashOf, type Interruption, Watchdog } from "../interruptions.ts"
import { type Listed, type Listener, type Runner, RunnerEnded } from "./runner.ts"

export type StockCase = { readonly found: Case; readonly listed: Listed }

export type AttemptOptions = {
  readonly timeoutSeconds: number
  readonly signal: AbortSignal
  readonly onResult?: ((found: Case, results: readonly CaseResult[]) => void) | undefined
}

/** Runs some of the listed cases in one process. */
export async function runStockAttempt(
  runner: Runner,
  all: readonly StockCase[],
  wanted: readonly StockCase[],
  { timeoutSeconds, signal, onResult }: AttemptOptions,
): Promise<Attempt> {
  const isWhole = wanted.length === all.length
  const known = new Set(all.map(({ listed }) => listed.uid))
  const byUid = new Map(wanted.map((one) => [one.listed.uid, one]))
  const results = new Map<string, CaseResult[]>()
  const problems: string[] = []
  const stopper = new AbortController()
  const watchdog = new Watchdog(timeoutSeconds, () => stopper.abort())
  let interruption: Interruption | undefined

  /** A row whose name holds random data has another uid in each process. */
  function caseOf({ uid, key }: Listed): StockCase | undefined {
    if (known.has(uid) || byUid.has(uid)) return byUid.get(uid)
    const rows = wanted.filter(({ listed }) => listed.key === key)
    const row = rows.find(({ found }) => !results.has(found.id)) ?? rows[0]
    if (row) byUid.set(uid, row)
    return row
  }

  function note({ found }: StockCase, result: CaseResult): void {
    append(results, found.id, result)
    onResult?.(found, [result])
  }

  const listener: Listener = {
    started(test) {
      const one = caseOf(test)
      // xUnit announces an explicit test that it then leaves out.
      if (one && !one.listed.isExplicit) watchdog.started(one.found.id)
    },
    finished(test, result) {
      const one = caseOf(test)
      watchdog.finished(one?.found.id ?? "")
      if (one) note(one, result)
      else if (result.outcome === "failed") problems.push(`${result.name}: ${result.message}`)
    },
    problem: (message) => problems.push(message),
  }

  try {
    if (wanted.some(({ listed }) => !listed.isExplicit))
      await runner.run(isWhole ? undefined : [...byUid.keys()], listener, AbortSignal.any([signal, stopper.signal]))
    const dangling = new Set(watchdog.running)
    const isLeftOut = ({ found, listed }: StockCase): boolean =>
      listed.isExplicit || (problems.length === 0 && (isWhole || dangling.has(found.id)))
    for (const one of wanted) if (!results.has(one.found.id) && isLeftOut(one)) note(one, leftOut(one.found))
  } catch (error) {
    if (signal.aborted) throw new FsliveError("cancelled", "The test run was cancelled.")
    if (watchdog.hang) interruption = watchdog.hang
    else if (error instanceof RunnerEnded)
      interruption = {
        ...crashOf(error.ending.exit, error.ending.crashReport, watchdog.running),
        wasKilled: error.ending.wasKilled === true,
      }
    else throw error
    // A theory whose rows are found as it runs may have had more.
    for (const { found } of wanted)
      if (results.get(found.id)?.some(({ name }) => name !== found.name)) results.delete(found.id)
  } finally {
    watchdog.stop()
  }
  return { cases: wanted.map(({ found }) => found), results, problems, interruption }
}

function leftOut({ name }: Case): CaseResult {
  const message = "The test framework left it out of the run."
  return { name, outcome: "skipped", message, stackTrace: null, output: null, milliseconds: 0 }
}
