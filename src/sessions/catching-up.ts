import { messageOf } from "../base/errors.ts"
import { ChildEnded } from "../processes/child.ts"
import type { Journal } from "./journal.ts"
import type { Warm } from "./warm-up.ts"

/** Gives a worker the current code and the journal's definitions. Returns why it must be replaced, if it must. */
export async function bringUpToDate(
  { worker, code, cwd }: Warm,
  journal: Journal,
  startUp: () => Promise<void>,
  signal: AbortSignal,
): Promise<string | undefined> {
  const isNew = journal.moveTo(worker)
  try {
    const followed = await code?.follow(signal)
    if (followed?.kind === "replace") return followed.reason
    if (code && followed?.kind === "retype")
      journal.startOver(await worker.retype(code.images, followed.replacedTypes, journal.heldIds(), cwd))
  } catch (error) {
    // The type checker may now disagree with the running code.
    return `following the change failed: ${messageOf(error).split("\n")[0]}`
  }
  try {
    if (isNew) await startUp()
    return await journal.rebuild(worker, code?.awaitsFix ?? false, signal)
  } catch (error) {
    if (error instanceof ChildEnded) return `the last one ended with ${await worker.ended}`
    throw error
  }
}
