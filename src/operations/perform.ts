import { limits, Overloaded, withCommas } from "../base/limits.ts"
import { explained } from "../base/system-faults.ts"
import type { Call, Operation } from "./define.ts"

/** They must get through to a daemon that is full. */
const urgent = new Set(["status", "cancel", "stop"])
let running = 0

/** Runs an operation on an input that is already parsed. The workspaces that it finds are in use until it ends. */
export function perform(operation: Operation, input: unknown, call: Call): Promise<unknown> {
  if (running >= limits.runningCalls && !urgent.has(operation.name))
    return Promise.reject(
      new Overloaded(`${withCommas(running)} calls are under way, which is the limit. Wait for some to end.`),
    )
  running++
  const { signal } = call
  const { workspaces, release } = call.workspaces.lease()
  let onAbort = (): void => {}
  return new Promise((resolve, reject) => {
    signal.throwIfAborted()
    // What an operation returns after an abort may be partial, so it is never the answer.
    signal.addEventListener("abort", (onAbort = () => reject(signal.reason)))
    Promise.resolve(operation.run(input, { ...call, workspaces })).then(resolve, reject)
  })
    .catch((error: unknown) => Promise.reject(explained(error) as Error))
    .finally(() => {
      signal.removeEventListener("abort", onAbort)
      running--
      release()
    })
}
