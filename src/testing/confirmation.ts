import type { Case } from "../protocol/test-host.ts"
import type { Order } from "./project-hosts.ts"
import type { Setting } from "./project-turn.ts"
import type { Disagreement } from "./report.ts"
import { holdOn } from "./request.ts"
import { enter } from "./selection/entering.ts"
import { type Entry, hasFailed, outcomeOf } from "./selection/ledger.ts"
import { alwaysMs } from "./selection/plan.ts"
import { isUntried, learnRepeats } from "./selection/repeats.ts"
import { noProbes } from "./selection/units.ts"
import type { Finished } from "./suite-run.ts"

/** Whether any result was carried over or came from a patched host. A watcher also gains from a more exact record. */
export function needsConfirming(setting: Setting, isWatched: boolean): boolean {
  const { ledger, subject } = setting
  if (!subject.map || ledger.listing?.host === "stock") return false
  return [...reportedIn(setting)].some(([id, entry]) => {
    const isNewToRepeating = !hasFailed(entry) && isUntried(id, ledger, setting.units)
    const isRough = !entry.run.isConfirmation && (!entry.wasAlone || isNewToRepeating)
    return wasInferred(entry, setting) || (isWatched && isRough)
  })
}

/** Runs the tests that a save may run, and corrects the ledger. What disagrees gets a second process to tell why. */
export async function confirm(setting: Setting): Promise<Disagreement[]> {
  const { ledger, subject, hosts, units, project, signal } = setting
  const reported = reportedIn(setting)
  const orderFor = (isWanted: (id: string) => boolean): Order => ({
    signal,
    timeoutSeconds: subject.judge.inputs.timeoutSeconds,
    choose: (cases: readonly Case[]) => {
      const rest = cases.map(({ id }) => id).filter(isWanted)
      return { first: [], rest, takeTurnsMs: alwaysMs }
    },
  })
  const everything = orderFor((id) => reported.has(id))
  const differing = ({ suite }: Finished): Map<string, string> =>
    new Map(
      suite.cases.flatMap((found) => {
        const entry = reported.get(found.id)
        const outcome = outcomeOf(found)
        return entry && found.results.length > 0 && outcome !== outcomeOf(entry) ? [[found.id, outcome] as const] : []
      }),
    )

  const background = await hosts.inBackground(subject, signal, async (run) => {
    const first = await run(everything)
    const again = new Set(
      first.suite.cases
        .filter((one) => outcomeOf(one) === "passed" && isUntried(one.id, ledger, units))
        .map(({ id }) => id),
    )
    return { first, second: first.recording && again.size > 0 ? await run(orderFor((id) => again.has(id))) : undefined }
  })
  if (!background) return []
  const { first, second } = background
  const suspects = differing(first)
  // At low priority a test may also have run out of time.
  const isDoubtful = suspects.size > 0 || !first.recording || first.suite.problems.length > 0
  const last = isDoubtful ? await hosts.runFresh(subject, everything) : first
  signal.throwIfAborted()

  if (second) learnRepeats(ledger, units, first, second)
  const findings = differing(last)
  const occasion = { inputs: subject.judge.inputs, generation: subject.build.generation, isConfirmation: true }
  const plan = new Map(Array.from(findings.keys(), (id) => [id, "A fresh process disagreed with its earlier result."]))
  enter(ledger, last, { ...occasion, plan, earlierStartUp: noProbes }, units)
  return [...new Map([...suspects, ...findings])].flatMap(([id, found]) => {
    const [entry, name] = [reported.get(id), ledger.cases.find((one) => one.id === id)?.name ?? id]
    if (!entry) return []
    const isSteady = findings.has(id) && (suspects.has(id) || !first.recording)
    const kind = isSteady && wasInferred(entry, setting) ? "missed selection" : "flaky"
    return { name, project, kind, reported: outcomeOf(entry), found }
  })
}

/** The current results of the tests that may run unasked. One that hung would only hang again. */
function reportedIn(setting: Setting): Map<string, Entry> {
  const { ledger, catalogue, rules, subject } = setting
  return new Map(
    catalogue.of(ledger.cases, setting).flatMap(({ id, category }) => {
      const entry = ledger.entries.get(id)
      const isWanted = entry && !entry.wasCutOff && !holdOn(category, { trigger: "save" }, rules)
      return isWanted && !subject.judge.ofEntry(entry, category) ? [[id, entry] as const] : []
    }),
  )
}

function wasInferred({ run }: Entry, { subject }: Setting): boolean {
  return run.host === "patched" || run.inputs.code !== subject.judge.inputs.code
}
