import type { Attempt } from "../attempt.ts"
import type { StockCase } from "./stock-attempt.ts"

/**
 * A stock runner reports late, so a crash takes with it the news of what was running. This runs the cases, and after
 * a crash halves those without a result until one suspect is left, which the attempt gives as the one that was running.
 */
export async function runNarrowing(
  wanted: readonly StockCase[],
  run: (some: readonly StockCase[]) => Promise<Attempt>,
): Promise<Attempt> {
  const first = await run(wanted)
  const results = new Map(first.results)
  const problems = [...first.problems]
  const unfinished = (some: readonly StockCase[]): StockCase[] =>
    some.filter(({ found, listed }) => !results.has(found.id) && !listed.isExplicit)
  let { interruption } = first
  let suspects = unfinished(wanted)
  while (interruption) {
    const { type, running, report } = interruption
    if (type === "hang" && running.length > 0) break
    const inTrace = suspects.filter(({ listed }) => report?.includes(` at ${listed.key}(`))
    if (suspects.length <= 1 || inTrace.length === 1) {
      const named = inTrace.length === 1 ? inTrace : suspects
      interruption = { ...interruption, running: named.map(({ found }) => found.id) }
      break
    }
    const likely = [inTrace, suspects.filter(({ found }) => running.includes(found.id))].find(
      ({ length }) => length > 0 && length < suspects.length,
    )
    const part = new Set(likely ?? suspects.slice(0, suspects.length >> 1))
    const next = await run([...part])
    for (const [id, reported] of next.results) results.set(id, reported)
    problems.push(...next.problems)
    suspects = unfinished(next.interruption ? [...part] : suspects.filter((one) => !part.has(one)))
    interruption = next.interruption ?? interruption
  }
  return { cases: first.cases, results, problems, interruption }
}
