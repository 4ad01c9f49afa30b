import { type Case, type CaseResult, testCase } from "../protocol/test-host.ts"
import type { Attempt, Selection } from "./attempt.ts"
import { holdersOf } from "./selection/circles.ts"
import type { HostKind, Ledger } from "./selection/ledger.ts"
import { type Probes, unionOf, type Units } from "./selection/units.ts"
import type { Suite } from "./suite.ts"
import type { TestHost } from "./test-host.ts"

export type CaseRecording = { readonly probes: Probes; readonly around: Probes; readonly wasAlone: boolean }

/** What the probes saw of a run. */
export type Recording = {
  readonly cases: ReadonlyMap<string, CaseRecording>
  readonly startUp: Probes
  readonly changedState: readonly (readonly string[])[]
}

/** A run of some of a project's tests, in however many processes it took. */
export type Finished = {
  readonly host: HostKind
  readonly runner: Ledger["runner"]
  /** Every case that the framework found, chosen or not. */
  readonly found: readonly Case[]
  readonly suite: Suite
  /** Undefined if there were no probes, or a process ended before it could be asked. */
  readonly recording: Recording | undefined
  /** The cases that their process had run before, and those that hung or crashed. */
  readonly repeated: ReadonlySet<string>
  readonly cutOff: ReadonlySet<string>
}

export type Chooser = {
  /** Called for each batch of cases that is found. */
  readonly choose: (cases: readonly Case[]) => Choice
  readonly onResult?: (found: Case, results: readonly CaseResult[], recorded?: CaseRecording) => void
}

/** The ids to run: waves that go first, and the rest in the framework's order. */
export type Choice = { readonly first: string[][]; readonly rest: string[]; readonly takeTurnsMs: number }

export function idsIn({ first, rest }: Choice): string[] {
  return [...first.flat(), ...rest]
}

/** Gathers the attempts of one run. */
export class Gathering {
  readonly #chooser: Chooser
  readonly #units: Units | undefined
  readonly #found = new Map<string, Case>()
  readonly #chosen = new Map<string, Choice>()
  readonly #reported = new Set<string>()
  readonly #repeated = new Set<string>()
  readonly #cases = new Map<string, CaseRecording>()
  readonly #startUp: Probes[] = []
  readonly #changedState: string[][] = []
  #isComplete = true

  /** Without units, nothing is recorded. */
  constructor(chooser: Chooser, units: Units | undefined) {
    this.#chooser = chooser
    this.#units = units
  }

  /** The choice for one process. A batch is chosen from once, and later processes get what is left of it. */
  chooserFor({ only, except }: Selection): Chooser {
    const [wanted, done] = [only && new Set(only), new Set(except)]
    const isLeft = (id: string): boolean => (wanted?.has(id) ?? true) && !done.has(id)
    const choose = (cases: readonly Case[]): Choice => {
      for (const found of cases) this.#found.set(found.id, found)
      const batch = `${cases.length} ${cases[0]?.id}`
      const { first, rest, takeTurnsMs } = this.#chosen.get(batch) ?? this.#chooser.choose(cases)
      this.#chosen.set(batch, { first, rest, takeTurnsMs })
      return { first: first.map((wave) => wave.filter(isLeft)), rest: rest.filter(isLeft), takeTurnsMs }
    }
    return { ...this.#chooser, choose }
  }

  /** Asks the host what the tests left behind. Returns whether it can stay for another run. */
  async add(host: TestHost, attempt: Attempt): Promise<boolean> {
    const units = this.#units
    for (const id of attempt.results.keys()) {
      this.#reported.add(id)
      if (host.past.ran.has(id)) this.#repeated.add(id)
      host.past.ran.add(id)
    }
    if (!units) return false
    const recorded = [...(attempt.recorded ?? [])]
    for (const [id, recording] of recorded) this.#cases.set(id, recording)
    this.#startUp.push(host.past.startUp)
    const holders = new Set(recorded.flatMap(([id, { probes, around }]) => holdersOf(id, [probes, around], units)))
    // The code that set a field may be gone by now, while the field keeps what it was given.
    this.#changedState.push(...[...holders].filter((one) => host.past.written.has(one)).map((one) => [one]))
    for (const part of recorded.flatMap(([, { probes, around }]) => [probes, around]))
      for (const state of units.footprintOf(part).writes) host.past.written.add(state)
    const answer = attempt.interruption
      ? undefined
      : await host.child.request("inspect", { holders: [...holders] }).catch(() => undefined)
    this.#changedState.push(...(answer?.groups ?? []))
    this.#isComplete &&= answer !== undefined
    return answer?.isTidy === true && attempt.problems.length === 0
  }

  finish(host: HostKind, runner: Finished["runner"], suite: Suite): Finished {
    const startUp = unionOf(this.#startUp)
    const isRecorded = this.#units && this.#isComplete
    const withResults = suite.cases.filter(({ results }) => results.length > 0)
    return {
      host,
      runner,
      found: this.#found.size > 0 ? [...this.#found.values()] : suite.cases.map((found) => testCase.parse(found)),
      suite,
      recording: isRecorded ? { cases: this.#cases, startUp, changedState: this.#changedState } : undefined,
      repeated: this.#repeated,
      cutOff: new Set(host === "stock" ? [] : withResults.map(({ id }) => id).filter((id) => !this.#reported.has(id))),
    }
  }
}
