import type { Case } from "../../protocol/test-host.ts"
import type { Listed } from "../catalogue.ts"
import type { Choice } from "../suite-run.ts"
import type { Circles } from "./circles.ts"
import { type Entry, hasFailed, type Ledger, millisecondsOf } from "./ledger.ts"

/** Why each case must run, by id. */
export type Plan = ReadonlyMap<string, string>

export type Planning = {
  readonly ledger: Ledger
  readonly circles: Circles
  /** Why a result no longer stands for the present code. */
  readonly whyOutdated: (test: Listed, entry: Entry) => string | undefined
}

/** For `takeTurnsMs`. */
export const alwaysMs = 86_400_000

const mostInFirstWave = 8
const fewTests = 100

export function planFor(wanted: readonly Listed[], { ledger, circles, whyOutdated }: Planning): Plan {
  const plan = new Map<string, string>()
  for (const found of wanted) {
    const entry = ledger.entries.get(found.id)
    const reason = entry
      ? (whyOutdated(found, entry) ?? whyInDoubt(found.id, entry, ledger, circles))
      : "It had no result yet."
    if (reason) plan.set(found.id, reason)
  }
  if (circles.size === 0) return plan
  const ids = new Set(wanted.map(({ id }) => id))
  for (const circle of new Set(circles.values())) {
    const members = circle.members.filter(({ id }) => ids.has(id))
    const runOf = ({ id }: Case): unknown => ledger.entries.get(id)?.run
    const cause =
      members.find(({ id }) => plan.has(id)) ?? members.find((one) => members[0] && runOf(one) !== runOf(members[0]))
    for (const { id } of cause ? members : [])
      if (!plan.has(id))
        plan.set(
          id,
          `It shares ${circle.keepsState ? "static state" : "a fixture"} with other tests, and runs with them.`,
        )
  }
  return plan
}

/** A patched host has run tests before, so its word counts only where that is known to make no difference. */
export function whyInDoubt(id: string, entry: Entry, ledger: Ledger, circles: Circles): string | undefined {
  if (entry.run.host !== "patched") return undefined
  const isDoubtful =
    circles.get(id)?.keepsState || entry.run.problems.length > 0 || mayBeFromRepeating(id, entry, ledger)
  return isDoubtful ? entry.reason : undefined
}

/** A failure in a patched host, of a case that has not been seen to bear a second run in one process. */
export function mayBeFromRepeating(id: string, entry: Pick<Entry, "results">, { repeats }: Ledger): boolean {
  return hasFailed(entry) && !repeats.passed.get(id)
}

/** Whether a process that has run tests before gives this case the result that a new one would. */
export function suitsPatchedHost(id: string, { ledger, circles }: Planning): boolean {
  const circle = circles.get(id)
  return (
    !circle?.keepsState &&
    (circle?.members ?? [{ id }]).every((member) => {
      const entry = ledger.entries.get(member.id)
      return entry?.run.startUp && !entry.wasCutOff && ledger.repeats.passed.get(member.id) !== false
    })
  )
}

/** Last time's failures go first, then the tests that run the least other code, and do so quickly. */
export function orderOf(ids: readonly string[], { ledger, circles }: Planning): Choice {
  const known = ids.flatMap((id) => {
    const entry = ledger.entries.get(id)
    return entry ? [{ id, entry, milliseconds: millisecondsOf(entry) }] : []
  })
  // Those that share something keep their framework's order.
  const free = known.filter(({ id }) => !circles.has(id))
  const closest = free
    .filter(({ entry }) => !hasFailed(entry) && entry.probes.length > 0)
    .map(({ id, entry, milliseconds }) => ({ id, cost: entry.probes.length * (1 + milliseconds) }))
    .toSorted((a, b) => a.cost - b.cost)
  const first = [
    free.filter(({ entry }) => hasFailed(entry)).map(({ id }) => id),
    closest.slice(0, Math.min(mostInFirstWave, closest.length >> 1)).map(({ id }) => id),
  ]
  const early = new Set(first.flat())
  return { first, rest: ids.filter((id) => !early.has(id)), takeTurnsMs: ids.length <= fewTests ? 1000 : 0 }
}
