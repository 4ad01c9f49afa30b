import { join } from "node:path"
import { log, type Progress } from "../base/log.ts"
import { type Child, startChild } from "../processes/child.ts"
import { ensureHost } from "../processes/host-build.ts"
import { againIfKilled } from "../processes/killed.ts"
import type { Sdk } from "../processes/sdk.ts"
import { differProtocol } from "../protocol/patch.ts"
import type { Workspace } from "../workspace/workspace.ts"

export type Differ = Child<typeof differProtocol>

const differs = new WeakMap<Workspace, Promise<Differ>>()

/** The workspace's differ. It is started when first needed, and again after it has ended. */
export function differOf(workspace: Workspace, sdk: Sdk, progress: Progress): Promise<Differ> {
  const known = differs.get(workspace)
  if (known) return known
  const started = againIfKilled(() => start(workspace, sdk, progress))
  differs.set(workspace, started)
  const forget = (): void => void differs.delete(workspace)
  started.then(({ ended }) => ended).then(forget, forget)
  return started
}

async function start({ closed }: Workspace, sdk: Sdk, progress: Progress): Promise<Differ> {
  const folder = await ensureHost({ host: "Differ", sdk }, progress)
  const differ = await startChild(differProtocol, {
    command: sdk.dotnet,
    args: [join(folder, "Fslive.Differ.dll")],
    cwd: folder,
    // Reading a large solution leaves much garbage between what is kept, and this has the heap compacted.
    env: { DOTNET_GCConserveMemory: "7" },
    onOutput: (text) => log(`Differ: ${text.trimEnd()}`),
  })
  if (closed.aborted) await differ.stop()
  closed.addEventListener("abort", () => void differ.stop())
  return differ
}
