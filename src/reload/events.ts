import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"

/** What one generation did to a running app. */
export const reload = z.object({
  generation: z.int(),
  /** `needs-restart` only with --no-restart. With `errors`, the app stays on the last good code. */
  outcome: z.enum(["patched", "restarted", "unchanged", "needs-restart", "errors"]),
  /** Why it was not patched. */
  reason: z.string().nullable(),
  /** The functions, values and content files that a patch changed. */
  edits: z.array(z.string()),
  diagnostics: z.array(diagnostic),
  /** From noticing the save until the patch was confirmed, or the new process was started. */
  milliseconds: z.number(),
  phases: z.record(z.string(), z.number()),
})

export const appStatus = z.object({
  id: z.string(),
  project: z.string(),
  /** 0 until its process has started. */
  pid: z.int(),
  /** The generation whose code it runs. */
  generation: z.int(),
  lastReload: reload.nullable(),
})

export type Reload = z.infer<typeof reload>
export type AppStatus = z.infer<typeof appStatus>
export type ReloadEvent = Reload & { readonly type: "reload"; readonly workspace: string; readonly app: string }
