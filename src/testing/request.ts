import type { Policy, Rules } from "./policies.ts"
import type { TestResult } from "./report.ts"
import type { Scope } from "./scope.ts"

/** What asks for results: a command, a save, or an edit that is not saved yet. */
export type Trigger = "demand" | "save" | "edit"

export type TestRequest = {
  readonly scope: Scope
  readonly trigger: Trigger
  /** Run the tests even if their results are current, and whatever their policies. */
  readonly all?: boolean
  /** A whole run of the plain build in a new process, of which nothing is kept. */
  readonly independent?: boolean
  /** Coverage needs each test to have run alone. */
  readonly alone?: boolean
  /** Run nothing, and report what the confirmation has just left. */
  readonly confirmed?: boolean
  /** Run nothing, and report how the results stand. */
  readonly looksOnly?: boolean
  readonly timeoutSeconds?: number | undefined
  /** Results as they come, ahead of the report. */
  readonly onResults?: (tests: readonly TestResult[]) => void
}

const triggers: Readonly<Record<Policy, readonly Trigger[]>> = {
  every: ["demand", "save", "edit"],
  save: ["demand", "save"],
  demand: ["demand"],
  disabled: [],
}

/** What keeps a category's tests from running for a request: their policy, or "off" for live testing as a whole. */
export function holdOn(
  category: string,
  { trigger, all }: Pick<TestRequest, "trigger" | "all">,
  rules: Rules,
): Policy | "off" | undefined {
  const policy = rules.policyOf(category)
  if (all) return undefined
  if (!triggers[policy].includes(trigger)) return policy
  return trigger !== "demand" && rules.live === "off" ? "off" : undefined
}
