import type { TestReport, TestResult } from "../../src/testing/report.ts"

/** A mutant can loop for ever. The limit leaves the slowest test room for a busy machine. */
export function timeLimitFor({ tests }: TestReport): number {
  return Math.ceil(tests.reduce((most, { milliseconds = 0 }) => Math.max(most, (4 * milliseconds) / 1000), 3))
}

export function hasHung(tests: readonly Pick<TestResult, "message">[]): boolean {
  return tests.some(({ message }) => message?.includes("did not finish within"))
}
