import { append } from "../../src/base/lists.ts"
import type { TestReport, TestResult } from "../../src/testing/report.ts"

export type Verdict = Pick<TestReport, "problems"> & {
  readonly tests: readonly Pick<TestResult, "name" | "project" | "outcome">[]
}

export type Difference = {
  readonly project: string
  readonly name: string
  /** `other` is a test that only one side lists, or skips. */
  readonly kind: "missed failure" | "false failure" | "other" | "flaky"
  readonly reported: string
  readonly found: string
}

const outsideTests = "(outside any test)"

/** Compares verdicts test by test. */
export class Comparer {
  readonly #unsteady: ReadonlySet<string>

  /** Two runs of the same code show which theories have random data in their names. Their rows count as one. */
  constructor(one: Verdict, other: Verdict) {
    const names = [one, other].map(({ tests }) => new Set(tests.map(({ name }) => name)))
    const unshared = names.flatMap((own) => [...own]).filter((name) => !names.every((own) => own.has(name)))
    this.#unsteady = new Set(unshared.map(stemOf))
  }

  differences(reported: Verdict, full: Verdict): Difference[] {
    const [ours, theirs] = [this.#outcomes(reported), this.#outcomes(full)]
    return [...new Set([...theirs.keys(), ...ours.keys()])].flatMap((key) => {
      const [said = "absent", found = "absent"] = [ours, theirs].map((side) => side.get(key)?.toSorted().join(", "))
      // A stale test claims nothing, and a full run leaves tests stale when too many hang or crash.
      if (said === found || `${said} ${found}`.includes("stale")) return []
      const [project = "", name = ""] = JSON.parse(key) as string[]
      // A failure stays red until it is seen to pass, and a program that fails as it starts has no tests to see.
      const hasNotStarted =
        full.problems.some((one) => one.project === project) && !full.tests.some((one) => one.project === project)
      if (hasNotStarted && said === "failed" && name !== outsideTests) return []
      const excess = failuresIn(found) - failuresIn(said)
      const kind = excess > 0 ? "missed failure" : excess < 0 ? "false failure" : "other"
      return { project, name, kind, reported: said, found }
    })
  }

  #outcomes({ tests, problems }: Verdict): Map<string, string[]> {
    const outcomes = new Map<string, string[]>()
    for (const { name, project, outcome } of tests)
      append(outcomes, JSON.stringify([project, this.#unsteady.has(stemOf(name)) ? stemOf(name) : name]), outcome)
    for (const { project } of problems) outcomes.set(JSON.stringify([project, outsideTests]), ["failed"])
    return outcomes
  }
}

function stemOf(name: string): string {
  return name.replace(/\(.*/s, "")
}

function failuresIn(outcomes: string): number {
  return outcomes.split("failed").length - 1
}
