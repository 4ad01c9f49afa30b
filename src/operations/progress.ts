import type { Progress } from "../base/log.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { Call } from "./define.ts"

export function progressTo({ send }: Call): Progress {
  return (message) => send({ type: "progress", message })
}

/** Tells the caller about the workspace's long steps while the work lasts. */
export async function withProgress<T>(workspace: Workspace, call: Call, work: () => Promise<T>): Promise<T> {
  const unsubscribe = workspace.progress.on(progressTo(call))
  try {
    return await work()
  } finally {
    unsubscribe()
  }
}
