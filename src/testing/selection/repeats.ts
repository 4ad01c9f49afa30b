import type { Finished } from "../suite-run.ts"
import { circlesOf } from "./circles.ts"
import { type Ledger, outcomeOf } from "./ledger.ts"
import { noProbes, unionOf, type Units } from "./units.ts"

/** Whether a confirmation should run this case a second time. */
export function isUntried(id: string, ledger: Ledger, units: Units): boolean {
  const { passed, isGuessed } = ledger.repeats
  return (isGuessed || !passed.has(id)) && !circlesOf(ledger, units).get(id)?.keepsState
}

/** A second run in one process shows which tests can bear that, and which code something keeps the result of. */
export function learnRepeats(ledger: Ledger, units: Units, first: Finished, second: Finished): void {
  const { passed, isGuessed, once: known } = ledger.repeats
  const once = new Set<number>()
  const circles = circlesOf(ledger, units)
  for (const found of second.suite.cases) {
    passed.set(found.id, outcomeOf(found) === "passed")
    const [before, after] = [first, second].map(({ recording }) => recording?.cases.get(found.id)?.probes)
    if (!passed.get(found.id) || !before || !after || circles.has(found.id)) continue
    const again = units.behind(after)
    for (const unit of units.behind(before)) if (!again.has(unit)) once.add(unit.first)
  }
  // A test that failed was not run again, and so says nothing against the guess.
  const isSettled = isGuessed && first.suite.cases.every((found) => outcomeOf(found) !== "failed")
  const all = unionOf([isSettled ? noProbes : known, Int32Array.from(once)])
  ledger.repeats = { passed, once: all, isGuessed: isGuessed && !isSettled }
}

/** Until a confirmation has looked again, the new version of code that ran once is taken to run once too. */
export function followEditsOfOnce(ledger: Ledger, units: Units, has: Uint8Array): void {
  const { passed, once } = ledger.repeats
  const labels = new Set(Array.from(units.behind(once.filter((probe) => !has[probe])), ({ label }) => label))
  if (labels.size === 0) return
  const successors = units.all.filter(({ first, label }) => has[first] && labels.has(label)).map(({ first }) => first)
  const kept = once.filter((probe) => has[probe])
  ledger.repeats = { passed, once: unionOf([kept, Int32Array.from(successors)]), isGuessed: true }
}
