import type { Finished } from "../suite-run.ts"
import { renewCircles } from "./circles.ts"
import { hasFailed, type Inputs, type Ledger, type Occasion, occasionOf, type Run } from "./ledger.ts"
import type { Plan } from "./plan.ts"
import { noProbes, type Probes, unionOf, type Units } from "./units.ts"

export type Context = {
  readonly inputs: Inputs
  readonly generation: Occasion
  /** Why each case ran. One that a confirmation has no reason for only agreed with its entry. */
  readonly plan: Plan
  /** Start-up code of earlier runs that has not changed. A part of the tests may not set all of it off. */
  readonly earlierStartUp: Probes
  readonly isConfirmation?: boolean
}

/** Writes a run's results into the ledger. */
export function enter(ledger: Ledger, finished: Finished, context: Context, units: Units): Run {
  const { inputs, plan, earlierStartUp, isConfirmation = false } = context
  const { host, suite, found, recording } = finished
  const ran = suite.cases.filter(({ results }) => results.length > 0)
  const isWhole = host === "fresh" && ran.length === found.length
  const startUp = recording && unionOf([recording.startUp, ledger.repeats.once, isWhole ? noProbes : earlierStartUp])
  const run: Run = { inputs, host, isConfirmation, startUp, problems: suite.problems }
  ledger.runner = finished.runner
  if (host !== "patched") list(ledger, finished, run)
  const groups = [...(isWhole ? [] : ledger.changedState), ...(recording?.changedState ?? [])]
  ledger.changedState = [...new Map(groups.map((group) => [group.join("\n"), group])).values()]

  for (const { id, results } of ran) {
    const earlier = ledger.entries.get(id)
    if (finished.repeated.has(id) && !hasFailed({ results })) ledger.repeats.passed.set(id, true)
    // What failed in a patched host, and passes for the same code in a new one, cannot be run twice.
    else if (
      earlier?.run.host === "patched" &&
      earlier.run.inputs === inputs &&
      hasFailed(earlier) &&
      !hasFailed({ results })
    )
      ledger.repeats.passed.set(id, false)
    const { probes = noProbes, around = noProbes, wasAlone = true } = recording?.cases.get(id) ?? {}
    const wasCutOff = finished.cutOff.has(id)
    const own = {
      generation: occasionOf(context.generation),
      reason: plan.get(id) ?? "Its runner cannot leave it out.",
      host,
    }
    const { generation, reason, host: ranIn } = isConfirmation && earlier && !plan.has(id) ? earlier : own
    ledger.entries.set(id, { generation, reason, host: ranIn, run, results, probes, around, wasAlone, wasCutOff })
  }

  // One of them may have filled a cache, or forced a lazy value, that the others then only read.
  for (const { members } of new Set(renewCircles(ledger, units).values())) {
    const together = members.flatMap(({ id }) => {
      const entry = ledger.entries.get(id)
      return entry?.run === run ? [{ id, entry }] : []
    })
    const around = unionOf(together.flatMap(({ entry }) => [entry.probes, entry.around]))
    for (const { id, entry } of together) ledger.entries.set(id, { ...entry, around })
  }
  return run
}

function list(ledger: Ledger, { found, suite }: Finished, run: Run): void {
  ledger.listing = run
  // A program that failed before it had listed its tests has not lost them.
  if (found.length === 0 && suite.problems.length > 0) return
  ledger.cases = found
  const ids = new Set(found.map(({ id }) => id))
  for (const id of ledger.entries.keys()) if (!ids.has(id)) ledger.entries.delete(id)
}
