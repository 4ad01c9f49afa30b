import { mkdir, mkdtemp, rm } from "node:fs/promises"
import { join } from "node:path"
import { isCancellation, messageOf } from "../base/errors.ts"
import { log, type Progress } from "../base/log.ts"
import { ensureHost } from "../processes/host-build.ts"
import { findSdk, type Sdk } from "../processes/sdk.ts"
import type { Build, Generation } from "../workspace/generation.ts"
import { createRunFolder, type RunFolder } from "../workspace/run-folder.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { contentsOf, keyOf } from "./contents.ts"
import { projectsOf, type Top } from "./launch.ts"
import { Worker } from "./worker.ts"

/** A worker that is ready, and what it was started from. */
export type Warm = {
  readonly worker: Worker
  readonly generation: number | null
  /** See `keyOf`. */
  readonly key: string
  /** Paths of project files. */
  readonly projects: readonly string[]
  readonly notices: readonly string[]
  /** Settles once the worker has ended and its files are gone. */
  readonly released: Promise<void>
}

export type WarmUp = {
  readonly workspace: Workspace | undefined
  /** Where the caller is. It picks the SDK of a bare session. */
  readonly directory: string
  readonly scratchDirectory: string
  readonly progress: Progress
  /** Ends the worker, now or later. */
  readonly signal: AbortSignal
}

type Built = { readonly generation?: Generation; readonly builds: Build[]; readonly notices: string[] }

export async function warmUp({ workspace, directory, scratchDirectory, progress, signal }: WarmUp): Promise<Warm> {
  const sdk: Sdk = workspace ? (await workspace.current()).solution.sdk : await findSdk(directory)
  const [hostDirectory, { generation, builds, notices }] = await Promise.all([
    ensureHost({ host: "Repl", sdk }, progress),
    workspace ? buildTops(workspace, signal) : ({ builds: [], notices: [] } as Built),
  ])
  signal.throwIfAborted()
  await mkdir(scratchDirectory, { recursive: true })
  const own = await mkdtemp(join(scratchDirectory, "session-"))
  const folders: RunFolder[] = []
  const release = (): Promise<void> =>
    Promise.all([rm(own, { recursive: true, force: true, maxRetries: 5 }), ...folders.map((folder) => folder.remove())])
      .then(() => {})
      .catch((error: unknown) => log(`A session's files were not removed: ${messageOf(error)}`))
  try {
    const tops: Top[] = []
    for (const build of builds) {
      const folder = await createRunFolder(workspace as Workspace, build)
      folders.push(folder)
      tops.push({ build, directory: folder.directory })
    }
    progress("Starting F# Interactive")
    const cwd = workspace?.target.directory ?? own
    const worker = await Worker.start({ sdk, hostDirectory, directory: own, tops }, cwd, signal)
    return {
      worker,
      generation: generation?.number ?? null,
      key: generation ? keyOf(generation) : "",
      projects: Array.from(new Set(builds.flatMap(projectsOf).map(({ path }) => path))),
      notices,
      released: worker.ended.then(release),
    }
  } catch (error) {
    await release()
    throw error
  }
}

/** Starts over whenever a save supersedes the generation. */
async function buildTops(workspace: Workspace, signal: AbortSignal): Promise<Built> {
  for (;;) {
    signal.throwIfAborted()
    const generation = await workspace.current()
    const contents = contentsOf(generation)
    // A program's settings and files are more likely to matter than a library's.
    const tops = contents.tops.toSorted((a, b) => Number(b.isExecutable) - Number(a.isExecutable))
    const outcomes = await Promise.allSettled(tops.map((project) => workspace.build(generation, project)))
    const failures = outcomes.flatMap((outcome, index) =>
      outcome.status === "rejected" ? [{ name: tops[index]?.name, error: outcome.reason as unknown }] : [],
    )
    if (generation.superseded.aborted && failures.some(({ error }) => isCancellation(error))) continue
    const { builds, notices } = withoutNamesakes(
      outcomes.flatMap((one) => (one.status === "fulfilled" ? one.value : [])),
    )
    const unbuilt = failures.map(({ name, error }) => `The session lacks ${name}: ${messageOf(error)}`)
    return { generation, builds, notices: [...contents.notices, ...unbuilt, ...notices] }
  }
}

/** A process can hold only one assembly of a name. */
function withoutNamesakes(candidates: readonly Build[]): Built {
  const builds: Build[] = []
  const notices: string[] = []
  for (const build of candidates) {
    const held = builds.flatMap(projectsOf)
    const clash = projectsOf(build).find(({ assemblyName, path }) =>
      held.some((other) => other.assemblyName === assemblyName && other.path !== path),
    )
    if (!clash) builds.push(build)
    else
      notices.push(
        `The session lacks ${build.project.path}: it already has an assembly named ${clash.assemblyName}. Use --proj for a session with that project.`,
      )
  }
  return { builds, notices }
}
