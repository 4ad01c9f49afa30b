import type { Case, CaseResult } from "../../protocol/test-host.ts"
import { noProbes, type Probes } from "./units.ts"

/** Digests of all that a project's tests could depend on, at one moment. */
export type Inputs = {
  /** Project files, packages, copied files and the SDK. */
  readonly setting: string
  /** The other files of the solution. Undefined when there are too many to tell. */
  readonly data: string | undefined
  /** The text of the sources. */
  readonly sources: string
  readonly shape: string
  readonly members: string
  readonly code: string
  /** Environment variables last as long as the daemon. */
  readonly daemon: string
  readonly timeoutSeconds: number
}

export type HostKind = "patched" | "fresh" | "stock"

/** Stands for a generation, without keeping it alive. Unsaved text has the number of the disk's generation. */
export type Occasion = { readonly number: number }

/** What the results of one run have in common. */
export type Run = {
  readonly inputs: Inputs
  readonly host: HostKind
  readonly isConfirmation?: boolean
  /** Code that ran outside the tests, or only once. Undefined if the run did not record all that ran. */
  readonly startUp: Probes | undefined
  readonly problems: readonly string[]
}

/** A case's results, and the code that they came from. */
export type Entry = {
  readonly run: Run
  readonly results: readonly CaseResult[]
  readonly probes: Probes
  /** What its fixture ran, and the tests that it shares state with. */
  readonly around: Probes
  /** No other test ran meanwhile, so `probes` are its own. */
  readonly wasAlone: boolean
  /** It hung, or ended its process. */
  readonly wasCutOff: boolean
  /** When it last had to run, why, and where. A confirmation that agrees leaves these. */
  readonly generation: Occasion | undefined
  readonly reason: string
  readonly host: HostKind
}

/** What is known of running tests a second time in one process. */
export type Repeats = {
  /** By case: whether it passed again. */
  readonly passed: Map<string, boolean>
  /** Code that the second time did without, since something had kept its result. */
  once: Probes
  /** Some of that code has been edited since, so `once` is to be learnt again. */
  readonly isGuessed: boolean
}

/** All that is known of one project's tests. */
export type Ledger = {
  cases: readonly Case[]
  /** The run that found `cases`. */
  listing: Run | undefined
  readonly entries: Map<string, Entry>
  /** Each group has the holders of an object that some test changed. */
  changedState: readonly (readonly string[])[]
  repeats: Repeats
  runner: { readonly runner: string; readonly reason: string | undefined }
  /** The sources whose lines failures speak of, and their images. */
  lines: { readonly sources: string; readonly code: string; readonly images: readonly string[] }
}

export function emptyLedger(): Ledger {
  return {
    cases: [],
    listing: undefined,
    entries: new Map(),
    changedState: [],
    repeats: { passed: new Map(), once: noProbes, isGuessed: false },
    runner: { runner: "", reason: undefined },
    lines: { sources: "", code: "", images: [] },
  }
}

/** A ledger that can change without changing this one. */
export function forkOf(ledger: Ledger): Ledger {
  const { entries, repeats } = ledger
  return { ...ledger, entries: new Map(entries), repeats: { ...repeats, passed: new Map(repeats.passed) } }
}

const occasions = new WeakMap<Occasion, Occasion>()

export function occasionOf(generation: Occasion): Occasion {
  const occasion = occasions.get(generation) ?? { number: generation.number }
  occasions.set(generation, occasion)
  return occasion
}

export function hasFailed({ results }: Pick<Entry, "results">): boolean {
  return results.some(({ outcome }) => outcome === "failed")
}

export function outcomeOf(entry: Pick<Entry, "results">): CaseResult["outcome"] {
  if (hasFailed(entry)) return "failed"
  return entry.results.some(({ outcome }) => outcome === "passed") ? "passed" : "skipped"
}

export function millisecondsOf({ results }: Pick<Entry, "results">): number {
  return results.reduce((sum, { milliseconds }) => sum + milliseconds, 0)
}
