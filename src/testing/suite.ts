import type { Progress } from "../base/log.ts"
import type { Case, CaseResult } from "../protocol/test-host.ts"
import type { Attempt, Selection } from "./attempt.ts"
import type { Interruption } from "./interruptions.ts"

/** One project's tests. A case without results did not get to run. */
export type Suite = {
  readonly cases: readonly (Case & { readonly results: readonly CaseResult[] })[]
  readonly problems: readonly string[]
}

/** One broken function can bring down every test, and each costs a process or the whole time limit. */
export const mostInterruptions = { crash: 24, hang: 6 }

/** Runs every case, in as many processes as it takes to get past those that hang or crash, and to name them. */
export async function runSuite(run: (selection: Selection) => Promise<Attempt>, progress: Progress): Promise<Suite> {
  const cases = new Map<string, Case>()
  const results = new Map<string, readonly CaseResult[]>()
  const problems = new Set<string>()
  const interruptions = { crash: 0, hang: 0 }
  const unexplained: (Interruption & { readonly subject: string })[] = []
  const explainedCauses = new Set<string>()
  /** A first kill is taken to have come from outside, and is held against no test. */
  let hasExcusedKill = false
  const hasGivenUp = (): boolean =>
    interruptions.crash >= mostInterruptions.crash || interruptions.hang >= mostInterruptions.hang
  const nameOf = (id: string): string => cases.get(id)?.name ?? id
  const unfinished = (ids: Iterable<string> = cases.keys()): string[] => [...ids].filter((id) => !results.has(id))

  async function attempt(only: readonly string[] | null): Promise<Interruption | undefined> {
    const outcome = await run({ only, except: only ? [] : [...results.keys()] })
    for (const found of outcome.cases) if (!cases.has(found.id)) cases.set(found.id, found)
    for (const [id, reported] of outcome.results) if (reported.length > 0) results.set(id, reported)
    for (const problem of outcome.problems) problems.add(problem)
    if (outcome.interruption?.wasKilled && !hasExcusedKill) {
      hasExcusedKill = true
      progress("The test process was killed. Its remaining tests run in another.")
      const left = unfinished(only ?? undefined)
      return only && left.length === 0 ? undefined : attempt(only && left)
    }
    if (outcome.interruption) interruptions[outcome.interruption.type]++
    return outcome.interruption
  }

  function blame(id: string, subject: string, { cause, report }: Interruption): void {
    const failure = {
      name: nameOf(id),
      message: `${subject} ${cause}`,
      stackTrace: report ?? null,
      output: null,
      milliseconds: 0,
    }
    results.set(id, [{ ...failure, outcome: "failed" }])
    explainedCauses.add(cause)
    progress(`${failure.name}: ${failure.message}`)
  }

  /** A bystander may wait for a lock that the culprit holds, or die of a thread that an earlier test left behind. */
  async function findCulprit(interruption: Interruption): Promise<void> {
    const { type, running } = interruption
    const suspects = type === "hang" ? running : running.toReversed()
    if (type === "hang" && running.length === 1) return running.forEach((id) => blame(id, "The test", interruption))
    for (const id of unfinished(suspects)) {
      if (hasGivenUp()) return
      const alone = await attempt([id])
      if (alone && !results.has(id)) return blame(id, "The test", alone)
    }
    // A machine that stalls holds up every running test. Tests that block each other do so again.
    if (type === "hang" && !hasGivenUp() && !(await run({ only: running, except: [] })).interruption)
      return progress(`${running.map(nameOf).join(", ")} ran out of time once, and finished when run again.`)
    const subject = `Although none does so alone, something that ran beside ${running.map(nameOf).join(", ")}`
    unexplained.push({ ...interruption, subject })
  }

  /** Nothing was running, so it was a fixture. Halving finds whose. */
  async function findFixture(ids: readonly string[], interruption: Interruption): Promise<void> {
    const groups = [...new Set(ids.map((id) => cases.get(id)?.group))]
    if (groups.length === 1) return ids.forEach((id) => blame(id, "The test's set-up", interruption))
    const firstHalf = new Set(groups.slice(0, groups.length >> 1))
    for (const wanted of [true, false])
      await complete(ids.filter((id) => firstHalf.has(cases.get(id)?.group) === wanted))
  }

  async function complete(only: readonly string[] | null): Promise<void> {
    while (!hasGivenUp()) {
      const before = results.size
      const interruption = await attempt(only && unfinished(only))
      if (!interruption) return
      const left = unfinished(only ?? undefined)
      if (interruption.running.length > 0) await findCulprit(interruption)
      else if (left.length > 0 && results.size === before) return findFixture(left, interruption)
      else unexplained.push({ ...interruption, subject: "Code outside the tests" })
      if (unfinished(only ?? undefined).length === 0) return
    }
  }

  await complete(null)
  for (const { subject, cause, report } of unexplained)
    if (!explainedCauses.has(cause)) problems.add(`${subject} ${cause}\n${report ?? ""}`.trim())
  const missing = unfinished().length
  if (missing > 0) {
    const why = hasGivenUp() ? "too many others hung or crashed" : "the test framework gave no result for them"
    problems.add(`${missing} of ${cases.size} tests did not run: ${why}.`)
  }
  return {
    cases: Array.from(cases.values(), (found) => ({ ...found, results: results.get(found.id) ?? [] })),
    problems: [...problems],
  }
}
