import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"

/** What one generation did to a running app. */
export const reload = z.object({
  generation: z.int(),
  outcome: z
    .enum(["patched", "restarted", "unchanged", "needs-restart", "errors"])
    .describe("`needs-restart` only with --no-restart. With `errors`, the app stays on the last good code."),
  reason: z.string().nullable().describe("Why it was not patched."),
  edits: z.array(z.string()).describe("The functions, values and content files that a patch changed."),
  diagnostics: z.array(diagnostic),
  milliseconds: z
    .number()
    .describe("From noticing the save until the patch was confirmed, or the new process was started."),
  phases: z.record(z.string(), z.number()),
})

export const appStatus = z.object({
  id: z.string(),
  project: z.string(),
  pid: z.int().describe("0 until its process has started."),
  generation: z.int().describe("The generation whose code it runs."),
  lastReload: reload.nullable(),
})

export type Reload = z.infer<typeof reload>
export type AppStatus = z.infer<typeof appStatus>
export type ReloadEvent = Reload & { readonly type: "reload"; readonly workspace: string; readonly app: string }
