import type { Workspace } from "../workspace/workspace.ts"
import type { Call } from "./define.ts"

/** Tells the caller about the workspace's long steps while the work lasts. */
export async function withProgress<T>(workspace: Workspace, { send }: Call, work: () => Promise<T>): Promise<T> {
  const unsubscribe = workspace.progress.on((message) => send({ type: "progress", message }))
  try {
    return await work()
  } finally {
    unsubscribe()
  }
}
