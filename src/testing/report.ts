import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"

export const testResult = z.object({
  name: z.string(),
  project: z.string(),
  outcome: z.enum(["passed", "failed", "skipped", "stale"]),
  category: z.string().optional(),
  /** The policy that kept it from running for this generation. */
  heldBy: z.string().optional(),
  /** The generation in which it last ran. Absent if that was under an earlier daemon. */
  generation: z.int().optional(),
  milliseconds: z.number().optional(),
  message: z.string().optional(),
  stackTrace: z.string().optional(),
  output: z.string().optional(),
  /** Where it failed, or else where it is defined. */
  file: z.string().optional(),
  line: z.int().optional(),
  definedAt: z.object({ file: z.string(), line: z.int() }).optional(),
})

/** A test that a fresh process gave another outcome than the one that was reported. */
export const disagreement = z.object({
  name: z.string(),
  project: z.string(),
  kind: z.enum(["missed selection", "flaky"]),
  reported: z.string(),
  found: z.string(),
})

export const testReport = z.object({
  ok: z.boolean(),
  generation: z.int(),
  /** Present when the report is for an editor's unsaved text of these files, and not for the disk. */
  unsaved: z.array(z.string()).optional(),
  diagnostics: z.array(diagnostic),
  ran: z.int(),
  tests: z.array(testResult),
  /** Failures that belong to no one test. */
  problems: z.array(z.object({ project: z.string(), message: z.string() })),
  disagreements: z.array(disagreement).optional(),
  /** How each project's tests were run. `reason` says why not in a prestarted host. */
  runners: z.array(z.object({ project: z.string(), runner: z.string(), reason: z.string().optional() })),
  /** Milliseconds, of the slowest project. */
  phases: z.object({ link: z.number(), run: z.number() }),
})

/** Why a test ran for the current generation, or did not. */
export const explanation = z.object({
  name: z.string(),
  project: z.string(),
  outcome: testResult.shape.outcome,
  category: z.string(),
  policy: z.string(),
  ran: z.boolean(),
  /** Whole sentences. */
  reasons: z.array(z.string()),
})

/** The last run in which any test ran. */
export const trace = z.object({
  generation: z.int(),
  /** In order. Those of the compiler name no project. */
  phases: z.array(z.object({ name: z.string(), project: z.string().optional(), milliseconds: z.number() })),
  /** In the order in which they finished. */
  tests: z.array(
    z.object({
      name: z.string(),
      project: z.string(),
      outcome: testResult.shape.outcome,
      milliseconds: z.number(),
      host: z.enum(["patched", "fresh", "stock"]),
    }),
  ),
})

export type TestResult = z.infer<typeof testResult>
export type TestReport = z.infer<typeof testReport>
export type Disagreement = z.infer<typeof disagreement>
export type Explanation = z.infer<typeof explanation>
export type Trace = z.infer<typeof trace>
