import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import { category, policy } from "../config/live-testing.ts"
import type { Rules } from "../testing/policies.ts"
import { defineOperation, place } from "./define.ts"

const rules = z.object({
  live: z.enum(["on", "off", "watched"]).describe("With `watched`, a save runs tests while a client watches."),
  policies: z.record(category, policy),
})

const testPolicy = defineOperation({
  name: "testPolicy",
  summary: "When each category of tests runs. With a category and a policy, sets that first.",
  input: place.extend({
    category: category.optional().describe("The category to set."),
    policy: z
      .enum([...policy.options, "default"])
      .optional()
      .describe("Its new policy. `default` lets fslive.json decide again."),
  }),
  output: rules,
  run: async (input, call) => {
    if (input.policy && !input.category) throw new FsliveError("usage", "A policy needs a category. Give both.")
    const policies = call.testing.policiesOf(await call.workspaces.require(input))
    if (input.category && input.policy)
      policies.set(input.category, input.policy === "default" ? undefined : input.policy)
    return describeRules(policies.current())
  },
})

const liveTesting = defineOperation({
  name: "liveTesting",
  summary: "Whether a save runs tests. With a state, sets that first.",
  input: place.extend({
    state: z
      .enum(["on", "off", "default"])
      .optional()
      .describe("The new state. `default` lets fslive.json decide again."),
  }),
  output: rules,
  run: async ({ state, ...input }, call) => {
    const policies = call.testing.policiesOf(await call.workspaces.require(input))
    if (state) policies.setLive(state === "default" ? undefined : state === "on")
    return describeRules(policies.current())
  },
})

export function describeRules(current: Rules): z.infer<typeof rules> {
  const policies = Object.fromEntries(category.options.map((name) => [name, current.policyOf(name)]))
  return rules.parse({ live: current.live, policies })
}

export const policyOperations = [testPolicy, liveTesting] as const
