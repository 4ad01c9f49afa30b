import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"

export const testResult = z.object({
  name: z.string(),
  project: z.string(),
  outcome: z.enum(["passed", "failed", "skipped", "stale"]),
  category: z.string().optional(),
  heldBy: z.string().optional().describe("The policy that kept it from running for this generation, or `off`."),
  generation: z
    .int()
    .optional()
    .describe("The generation in which it last ran. Absent if that was under an earlier daemon."),
  milliseconds: z.number().optional(),
  message: z.string().optional().describe("Each text keeps at most 16,000 characters."),
  stackTrace: z.string().optional(),
  output: z.string().optional(),
  file: z
    .string()
    .optional()
    .describe("The innermost frame in your code where it failed, or else where it is defined."),
  line: z.int().optional(),
  definedAt: z.object({ file: z.string(), line: z.int() }).optional(),
})

/** A test that a fresh process gave another outcome than the one that was reported. */
const disagreement = z.object({
  name: z.string(),
  project: z.string(),
  kind: z.enum(["missed selection", "flaky"]),
  reported: z.string(),
  found: z.string(),
})

export const testReport = z.object({
  ok: z.boolean().describe("Nothing failed, and every test that policy allows has a current result."),
  generation: z.int(),
  unsaved: z
    .array(z.string())
    .optional()
    .describe("Present when the report is for an editor's unsaved text of these files, and not for the disk."),
  diagnostics: z.array(diagnostic),
  ran: z.int().describe("How many had to run for this generation, whoever asked."),
  tests: z.array(testResult),
  problems: z
    .array(z.object({ project: z.string(), message: z.string() }))
    .describe("Failures that belong to no one test, such as a fixture's clean-up."),
  disagreements: z.array(disagreement).optional(),
  runners: z
    .array(z.object({ project: z.string(), runner: z.string(), reason: z.string().optional() }))
    .describe("How each project's tests were run. `reason` says why not in a prestarted host."),
  phases: z.object({ link: z.number(), run: z.number() }).describe("Milliseconds, of the slowest project."),
})

/** Why a test ran for the current generation, or did not. */
export const explanation = z.object({
  name: z.string(),
  project: z.string(),
  outcome: testResult.shape.outcome,
  category: z.string(),
  policy: z.string(),
  ran: z.boolean(),
  reasons: z.array(z.string()).describe("Whole sentences."),
})

/** The last run in which any test ran. */
export const trace = z.object({
  generation: z.int(),
  phases: z
    .array(z.object({ name: z.string(), project: z.string().optional(), milliseconds: z.number() }))
    .describe("In order. Those of the compiler name no project."),
  tests: z
    .array(
      z.object({
        name: z.string(),
        project: z.string(),
        outcome: testResult.shape.outcome,
        milliseconds: z.number(),
        host: z.enum(["patched", "fresh", "stock"]),
      }),
    )
    .describe("In the order in which they finished."),
})

export type TestResult = z.infer<typeof testResult>
export type TestReport = z.infer<typeof testReport>
export type Disagreement = z.infer<typeof disagreement>
export type Explanation = z.infer<typeof explanation>
export type Trace = z.infer<typeof trace>
