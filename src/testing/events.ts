import type { TestReport, TestResult } from "./report.ts"

export type Counts = Readonly<Record<TestResult["outcome"], number>>

/** The verdict for one generation. */
export type TestEvent = Omit<TestReport, "tests" | "diagnostics"> & {
  readonly type: "tests"
  readonly workspace: string
  readonly counts: Counts
  readonly failures: readonly TestResult[]
}

export function testEvent(workspace: string, report: TestReport): TestEvent {
  const { generation, ok, ran, tests, problems, runners, phases } = report
  const failures = tests.filter(({ outcome }) => outcome === "failed")
  return { type: "tests", workspace, generation, ok, ran, counts: countsOf(tests), failures, problems, runners, phases }
}

function countsOf(tests: readonly TestResult[]): Counts {
  const counts = { passed: 0, failed: 0, skipped: 0, stale: 0 }
  for (const { outcome } of tests) counts[outcome]++
  return counts
}
