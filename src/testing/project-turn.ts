import type { Case } from "../protocol/test-host.ts"
import type { Catalogue, Describing, Listed } from "./catalogue.ts"
import type { Order, ProjectHosts, Subject, Timed } from "./project-hosts.ts"
import type { Trace } from "./report.ts"
import { holdOn, type TestRequest } from "./request.ts"
import { resultsOf, type Standing } from "./results.ts"
import { inScope, isWhole } from "./scope.ts"
import { circlesOf, holdersOf } from "./selection/circles.ts"
import { enter } from "./selection/entering.ts"
import { type Entry, hasFailed, type HostKind, type Ledger, type Run } from "./selection/ledger.ts"
import {
  alwaysMs,
  mayBeFromRepeating,
  orderOf,
  type Plan,
  planFor,
  type Planning,
  suitsPatchedHost,
  whyInDoubt,
} from "./selection/plan.ts"
import { followEditsOfOnce } from "./selection/repeats.ts"
import { noProbes, type Units } from "./selection/units.ts"
import type { Finished } from "./suite-run.ts"

export type Setting = Describing & {
  readonly subject: Subject
  readonly ledger: Ledger
  readonly units: Units
  readonly hosts: ProjectHosts
  readonly catalogue: Catalogue
  readonly request: TestRequest
  readonly signal: AbortSignal
  readonly timed: Timed
}

/** A patched run, a fresh one, and two more for tests that turn out to share state. */
const mostRuns = 4

/** Brings one project's ledger up to date for one request. */
export class ProjectTurn {
  readonly traced: Trace["tests"] = []
  readonly #setting: Setting
  readonly #own = new Set<Run>()
  readonly #finishedAs = new Map<string, number>()
  /** Whether the lines in the ledger's failures are those of today's sources. */
  readonly #hasTrueLines: boolean

  constructor(setting: Setting) {
    this.#setting = setting
    this.#hasTrueLines = setting.ledger.lines.sources === setting.subject.judge.inputs.sources
  }

  async run(): Promise<void> {
    const { subject, ledger, units, hosts, request, rules, signal, timed } = this.#setting
    if (request.confirmed || request.looksOnly || (request.trigger !== "demand" && rules.live === "off")) return
    if (subject.map) followEditsOfOnce(ledger, units, subject.map.has)
    for (let count = 0; count < mostRuns; count++) {
      signal.throwIfAborted()
      const planning = this.#planning()
      const isListed = this.isListed()
      const plan = planFor(this.#wanted(ledger.cases), planning)
      if (isListed && plan.size === 0) return
      const mayPatch = count === 0 && isListed && !request.all && hosts.canPatch(subject)
      const suited = new Map(mayPatch ? [...plan].filter(([id]) => suitsPatchedHost(id, planning)) : [])
      if (suited.size > 0) {
        const finished = await hosts.runPatched(
          subject,
          this.#order("patched", planning, () => suited),
          timed,
        )
        if (finished) this.#enter(finished, suited)
        continue
      }
      const reasons = new Map<string, string>()
      const choose = (cases: readonly Case[]): Plan => {
        const found = planFor(this.#wanted(cases), planning)
        for (const [id, reason] of found) reasons.set(id, reason)
        return found
      }
      const running = hosts.runFresh(subject, this.#order("fresh", planning, choose))
      const finished = await timed("run in a new process", running)
      this.#enter(finished, reasons)
      // Another run would only meet the same trouble.
      if (finished.suite.problems.length > 0 || !finished.recording) return
    }
  }

  /** How each test in the request's scope stands now. */
  standings(): Standing[] {
    const { ledger, request, rules } = this.#setting
    const planning = this.#planning()
    return this.#inScope(ledger.cases).map((test) => {
      const entry = ledger.entries.get(test.id)
      const outdated = entry
        ? (planning.whyOutdated(test, entry) ?? whyInDoubt(test.id, entry, ledger, planning.circles))
        : "It has no result yet."
      return { test, entry, outdated, heldBy: outdated && holdOn(test.category, request, rules) }
    })
  }

  /** Whether the scope has any test, in whichever shard. */
  isAnyInScope(): boolean {
    const { ledger, catalogue, request } = this.#setting
    const scope = { ...request.scope, shard: undefined }
    return catalogue.of(ledger.cases, this.#setting).some((test) => inScope(scope, test))
  }

  /** Whether the list of tests is that of the present code. */
  isListed(): boolean {
    const { ledger, subject } = this.#setting
    const { listing } = ledger
    if (!listing || this.#own.has(listing)) return listing !== undefined
    return listing.inputs.members === subject.judge.inputs.members && !subject.judge.ofRun(listing)
  }

  #planning(): Planning {
    const { ledger, units, subject, request } = this.#setting
    const whyOutdated = ({ category }: Listed, entry: Entry): string | undefined => {
      if (this.#own.has(entry.run)) return undefined
      if (request.all) return "All tests were asked for."
      const reason = subject.judge.ofEntry(entry, category)
      if (reason) return reason
      if (request.alone && !entry.wasAlone) return "Coverage needs it to run alone."
      return hasFailed(entry) && !this.#hasTrueLines ? "It failed last time." : undefined
    }
    return { ledger, circles: circlesOf(ledger, units), whyOutdated }
  }

  #inScope(cases: readonly Case[]): Listed[] {
    const { catalogue, request } = this.#setting
    const listed = catalogue.of(cases, this.#setting)
    return isWhole(request.scope) ? listed : listed.filter((test) => inScope(request.scope, test))
  }

  #wanted(cases: readonly Case[]): Listed[] {
    const { request, rules } = this.#setting
    return this.#inScope(cases).filter(({ category }) => !holdOn(category, request, rules))
  }

  #order(host: HostKind, planning: Planning, plan: (cases: readonly Case[]) => Plan): Order {
    const { subject, ledger, units, catalogue, request, signal, findSource } = this.#setting
    const listed = new Map<string, Listed>()
    const changed = new Set(ledger.changedState.flat())
    return {
      signal,
      timeoutSeconds: subject.judge.inputs.timeoutSeconds,
      choose: (cases) => {
        const planned = plan(cases)
        const chosen = catalogue.of(cases, this.#setting).filter(({ id }) => planned.has(id))
        for (const test of chosen) listed.set(test.id, test)
        const ids = chosen.map(({ id }) => id)
        const choice = orderOf(ids, planning)
        if (request.alone) return { ...choice, takeTurnsMs: alwaysMs }
        return request.all ? { first: [], rest: ids, takeTurnsMs: subject.map ? choice.takeTurnsMs : 0 } : choice
      },
      onResult: ({ id }, results, recorded) => {
        const test = listed.get(id)
        this.#finishedAs.set(id, this.#finishedAs.size)
        const touchesState = (): boolean =>
          holdersOf(id, [recorded?.probes ?? noProbes], units).some((holder) => changed.has(holder))
        // Such a result waits for the word of a new process.
        const isDoubtful = host === "patched" && (mayBeFromRepeating(id, { results }, ledger) || touchesState())
        const generation = subject.build.generation
        if (test && !isDoubtful) request.onResults?.(resultsOf(test, { results, generation }, findSource))
      },
    }
  }

  #enter(finished: Finished, plan: Plan): void {
    const { subject, ledger, units, project } = this.#setting
    const { judge, build } = subject
    const earlierStartUp = (ledger.listing?.startUp ?? noProbes).filter((probe) => subject.map?.has[probe])
    const context = { inputs: judge.inputs, generation: build.generation, plan, earlierStartUp }
    this.#own.add(enter(ledger, finished, context, units))
    const { host, suite } = finished
    const placeOf = ({ id }: Case): number => this.#finishedAs.get(id) ?? this.#finishedAs.size
    const inOrder = suite.cases.toSorted((a, b) => placeOf(a) - placeOf(b))
    for (const { name, outcome, milliseconds } of inOrder.flatMap(({ results }) => results))
      this.traced.push({ name, project, outcome, milliseconds, host })
    this.#finishedAs.clear()
  }
}
