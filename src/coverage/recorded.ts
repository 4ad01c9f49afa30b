/** A place in a method that records being reached. */
export type CoveredPoint = {
  readonly file: string
  readonly line: number
  readonly endLine: number
  /** Null for a statement. The ways out of one branch share its number, which is unique within the method. */
  readonly branch: number | null
  /** Code outside every test, such as start-up code, can reach a point too. */
  readonly isReached: boolean
  /** Indexes into `RecordedCoverage.tests`. */
  readonly tests: readonly number[]
}

export type CoveredMethod = {
  readonly project: string
  /** As reflection spells it, such as `Shop.Rules+price@12`. */
  readonly type: string
  readonly name: string
  readonly points: readonly CoveredPoint[]
}

/** What the current results of the tests ran, in the code of one generation. */
export type RecordedCoverage = {
  readonly generation: number
  readonly tests: readonly { readonly name: string; readonly project: string }[]
  /** Test projects are left out, unless they reference no other project. */
  readonly methods: readonly CoveredMethod[]
  /** Test projects whose runner records nothing, and why. */
  readonly unrecorded: readonly { readonly project: string; readonly reason: string }[]
}
