import { mkdir, mkdtemp, rm } from "node:fs/promises"
import { join } from "node:path"
import { messageOf } from "../base/errors.ts"
import { log, type Progress } from "../base/log.ts"
import { ensureHost } from "../processes/host-build.ts"
import { findSdk, type Sdk } from "../processes/sdk.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { Standing } from "./evaluation.ts"
import { ProjectCode } from "./project-code.ts"
import type { SessionSpec } from "./spec.ts"
import { Worker } from "./worker.ts"

/** A worker that is ready, and what it was started from. */
export type Warm = {
  readonly worker: Worker
  /** A bare session has neither. */
  readonly workspace: Workspace | undefined
  readonly code: ProjectCode | undefined
  /** Where the worker started. */
  readonly cwd: string
  /** Settles once the worker has ended and its files are gone. */
  readonly released: Promise<void>
}

export type WarmUp = {
  readonly workspace: Workspace | undefined
  readonly spec: SessionSpec
  readonly scratchDirectory: string
  readonly progress: Progress
  /** Ends the worker, now or later. */
  readonly signal: AbortSignal
}

export async function warmUp({ workspace, spec, scratchDirectory, progress, signal }: WarmUp): Promise<Warm> {
  const sdk: Sdk = workspace ? (await workspace.runnable()).solution.sdk : await findSdk(spec.directory)
  signal.throwIfAborted()
  await mkdir(scratchDirectory, { recursive: true })
  const own = await mkdtemp(join(scratchDirectory, "session-"))
  const loading = Promise.resolve(workspace && ProjectCode.load(workspace, spec.projects, own, progress, signal))
  const release = (): Promise<void> =>
    loading
      .then(
        (code) => code?.close(),
        () => {},
      )
      .then(() => rm(own, { recursive: true, force: true, maxRetries: 5 }))
      .catch((error: unknown) => log(`A session's files were not removed: ${messageOf(error)}`))
  try {
    const [hostDirectory, code] = await Promise.all([ensureHost({ host: "Repl", sdk }, progress), loading])
    progress("Starting F# Interactive")
    const cwd = workspace?.target.directory ?? own
    const { tops = [], images = [], environment = {} } = code ?? {}
    const plan = { sdk, hostDirectory, directory: own, tops, images, environment, arguments: spec.arguments }
    const worker = await Worker.start(plan, cwd, signal)
    return { worker, workspace, code, cwd, released: worker.ended.then(release) }
  } catch (error) {
    await release()
    throw error
  }
}

export function standingOf({ code }: Warm, untold: readonly string[] = []): Standing {
  const standing = code?.standing() ?? { generation: null, behind: false, notices: [] }
  return { ...standing, notices: [...untold, ...standing.notices] }
}
