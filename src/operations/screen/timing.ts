import type { TestEvent } from "../../testing/events.ts"
import type { Generation } from "../../workspace/generation.ts"

type Timing = {
  /** The time of day at which the save was noticed. */
  readonly at: number
  readonly compiledMs: number
  /** Whether a UI was following when the save was noticed. If not, only the phases' sum is known. */
  readonly isSeen: boolean
  verdictMs?: number
}

/** Shared, so that every UI gives one figure, whenever it joined. */
const timings = new WeakMap<Generation, Timing>()

export function timingOf(generation: Generation, savedAt?: number): Timing {
  const now = Date.now()
  const at = Math.min(savedAt ?? now, now - totalOf(generation.phases))
  const timing = timings.get(generation) ?? { at, compiledMs: now - at, isSeen: savedAt !== undefined }
  timings.set(generation, timing)
  return timing
}

/** From noticing the save to its first verdict. */
export function verdictMsOf(generation: Generation, { phases }: TestEvent): number {
  const timing = timingOf(generation)
  return (timing.verdictMs ??= timing.isSeen ? Date.now() - timing.at : timing.compiledMs + totalOf(phases))
}

export function totalOf(figures: Readonly<Record<string, number>>): number {
  return Object.values(figures).reduce((sum, figure) => sum + figure, 0)
}
