import type { Trait } from "../../protocol/probes.ts"
import { type Entry, hasFailed, type Inputs, millisecondsOf, outcomeOf, type Run } from "./ledger.ts"
import type { Probes, Units } from "./units.ts"

const mostNamed = 3

/** Holds results against the inputs of now. Each answer is a sentence that says why a result is out of date. */
export class Judge {
  readonly inputs: Inputs
  readonly #units: Units
  readonly #has: Uint8Array
  readonly #changes = new Map<Probes, string | undefined>()
  readonly #runs = new Map<Run, string | undefined>()

  /** `has` marks the probes of the present code. */
  constructor(inputs: Inputs, units: Units, has: Uint8Array = new Uint8Array()) {
    this.inputs = inputs
    this.#units = units
    this.#has = has
  }

  /** What makes every result of a run out of date, and the list of tests that it found. */
  ofRun({ inputs: then, startUp, problems }: Run): string | undefined {
    const now = this.inputs
    if (then.setting !== now.setting) return "A project file, a package or a file copied to the output changed."
    if (now.data === undefined) return "The solution's folder has too many files to tell whether any data changed."
    if (then.data !== now.data) return "A file that tests could read changed."
    if (then.shape !== now.shape) return "A type, an attribute or a resource changed, which reflection could see."
    const isSameCode = this.#isSameCode(then)
    if (!startUp) return isSameCode ? undefined : "Code changed, and its last run did not record all that it ran."
    if (problems.length > 0 && !isSameCode) return "Its last run had a failure outside the tests."
    const changed = this.changedAmong(startUp)
    if (changed) return `Code changed that runs once, and that any test may rely on: ${changed}.`
    const cause = this.#beyondProbes(then, this.#units.footprintOf(startUp).traits)
    return cause && `Start-up code ${cause}`
  }

  ofEntry(entry: Entry, category: string): string | undefined {
    const { run, probes, around, wasCutOff } = entry
    const { timeoutSeconds } = this.inputs
    const own = run.startUp && this.changedAmong(probes)
    if (own) return `It runs code that changed: ${own}.`
    if (!this.#runs.has(run)) this.#runs.set(run, this.ofRun(run))
    const common = this.#runs.get(run)
    if (common) return common
    const shared = run.startUp && this.changedAmong(around)
    if (shared) return `It shares a fixture or state with code that changed: ${shared}.`
    if (timeoutSeconds !== run.inputs.timeoutSeconds && (wasCutOff || millisecondsOf(entry) > timeoutSeconds * 1000))
      return "The time limit changed."
    if (!this.#isSameCode(run.inputs)) {
      if (hasFailed(entry)) return "It failed last time."
      if (category === "architecture") return "It is an architecture test, and code changed."
      if (outcomeOf(entry) === "skipped" && run.inputs.members !== this.inputs.members)
        return "It was skipped, and the attributes of tests may have changed."
    }
    const [traits, others] = [this.#units.footprintOf(probes).traits, this.#units.footprintOf(around).traits]
    const cause = this.#beyondProbes(run.inputs, others.size > 0 ? new Set([...traits, ...others]) : traits)
    return cause && `It ${cause}`
  }

  /** Names the units among these that the present code no longer has. */
  changedAmong(probes: Probes): string | undefined {
    if (this.#changes.has(probes)) return this.#changes.get(probes)
    const changes = isAllIn(this.#has, probes) ? undefined : this.#named(probes.filter((probe) => !this.#has[probe]))
    this.#changes.set(probes, changes)
    return changes
  }

  #named(probes: Probes): string {
    const labels = [...new Set(Array.from(this.#units.behind(probes), ({ label }) => label))].toSorted()
    const more = labels.length > mostNamed ? ` and ${labels.length - mostNamed} more` : ""
    return labels.slice(0, mostNamed).join(", ") + more
  }

  #isSameCode({ code, members }: Inputs): boolean {
    return code === this.inputs.code && members === this.inputs.members
  }

  #beyondProbes(then: Inputs, traits: ReadonlySet<Trait>): string | undefined {
    const now = this.inputs
    if (traits.has("escapes") && !this.#isSameCode(then))
      return "starts a process or reads compiled code, so any change may matter."
    if (traits.has("reflects") && then.members !== now.members)
      return "uses reflection, and a function or a test was added, removed or changed."
    if (traits.has("readsFiles") && traits.has("namesSources") && then.sources !== now.sources)
      return "may read source files, and one changed."
    if (traits.has("environment") && then.daemon !== now.daemon)
      return "reads environment variables, which the daemon may have new values of."
    return undefined
  }
}

// Each save brings every probe of every test here, and a plain loop is several times quicker than an iterator.
function isAllIn(has: Uint8Array, probes: Probes): boolean {
  for (let index = 0; index < probes.length; index++) if (!has[probes[index] ?? 0]) return false
  return true
}
