import type { Progress } from "../src/base/log.ts"
import type { Commands } from "./commands.ts"
import type { Editor } from "./edits.ts"
import type { Subject } from "./subject.ts"

/** The runs at the start of each series that are not counted, on both sides. */
export const warmUps = 2

export type Plan = {
  readonly subject: Subject
  readonly edits: number
  readonly pauseMs: number
  readonly idleSeconds: number
  /** The home of the benchmark's own daemon. */
  readonly home: string
  readonly editor: Editor
  readonly commands: Commands
  readonly progress: Progress
}
