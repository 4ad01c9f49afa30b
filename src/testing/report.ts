import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"

export const testResult = z.object({
  name: z.string(),
  project: z.string(),
  outcome: z.enum(["passed", "failed", "skipped", "stale"]),
  /** The generation in which it last ran. */
  generation: z.int().optional(),
  message: z.string().optional(),
  stackTrace: z.string().optional(),
  output: z.string().optional(),
  file: z.string().optional(),
  line: z.int().optional(),
})

export const testReport = z.object({
  ok: z.boolean(),
  generation: z.int(),
  diagnostics: z.array(diagnostic),
  ran: z.int(),
  tests: z.array(testResult),
  /** Failures that belong to no one test. */
  problems: z.array(z.object({ project: z.string(), message: z.string() })),
  /** How each project's tests were run. `reason` says why not in a prestarted host. */
  runners: z.array(z.object({ project: z.string(), runner: z.string(), reason: z.string().optional() })),
  /** Milliseconds, for the slowest project. Zero when every result is from an earlier generation. */
  phases: z.object({ link: z.number(), run: z.number() }),
})

export type TestResult = z.infer<typeof testResult>
export type TestReport = z.infer<typeof testReport>
