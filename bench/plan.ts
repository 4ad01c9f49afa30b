import type { Progress } from "../src/base/log.ts"
import type { Commands } from "./commands.ts"
import type { Editor } from "./edits.ts"
import type { Subject } from "./subject.ts"

/** The runs at the start of each series that are not counted, on both sides. */
export const warmUps = 2

export const parts = ["diagnostics", "questions", "verdicts", "tests", "recording", "eval", "idle", "builds"] as const
export type Part = (typeof parts)[number]

/** What every kind of run works with. */
export type Rig = {
  /** It is removed at the end. */
  readonly scratch: string
  /** The home of the benchmark's own daemon. */
  readonly home: string
  readonly commands: Commands
  readonly progress: Progress
}

/** What any work on a solution needs. */
export type Setting = Rig & {
  readonly subject: Subject
  /** Whether inline functions are edited like any other. */
  readonly inline: boolean
  readonly seed: number
}

export type Plan = Setting & {
  readonly parts: readonly Part[]
  readonly edits: number
  readonly stockEdits: number
  readonly pauseMs: number
  readonly idleSeconds: number
  readonly editor: Editor
}
