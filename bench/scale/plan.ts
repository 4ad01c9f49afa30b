import type { Progress } from "../../src/base/log.ts"
import type { Sdk } from "../../src/processes/sdk.ts"
import type { Commands } from "../commands.ts"

export const parts = ["start", "bodies", "signatures", "memory", "day"] as const
export type Part = (typeof parts)[number]

export const sizes = [15_000, 150_000]

export type ScalePlan = {
  readonly parts: readonly Part[]
  /** In lines, the smallest first. Only that one gets the day. */
  readonly sizes: readonly number[]
  readonly edits: number
  /** 0 leaves out the stock tools. */
  readonly stockEdits: number
  readonly saves: number
  readonly seed: number
  readonly pauseMs: number
  readonly scratch: string
  readonly home: string
  readonly sdk: Sdk
  readonly commands: Commands
  readonly progress: Progress
}
