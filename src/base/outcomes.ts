export type TestOutcome = "passed" | "failed" | "skipped" | "stale"
export type Counts = Readonly<Record<TestOutcome, number>>

export function countsOf(tests: readonly { readonly outcome: TestOutcome }[]): Counts {
  const counts = { passed: 0, failed: 0, skipped: 0, stale: 0 }
  for (const { outcome } of tests) counts[outcome]++
  return counts
}

/** Such as "1 failed, 425 passed". Empty when there are no tests. */
export function describeCounts(counts: Counts): string {
  return (["failed", "passed", "skipped", "stale"] as const)
    .flatMap((outcome) => (counts[outcome] > 0 ? `${counts[outcome]} ${outcome}` : []))
    .join(", ")
}
