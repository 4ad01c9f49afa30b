import { constants } from "node:os"
import type { Diagnostic } from "../base/diagnostic.ts"
import { directive } from "../base/directive.ts"
import { ChannelClosed } from "../processes/channel.ts"
import { describeExit } from "../processes/spawn.ts"
import { buildTops, keepingAll } from "../sessions/builds.ts"
import { unlessAborted } from "../sessions/turns.ts"
import type { SessionSpec } from "../sessions/spec.ts"
import { createRunFolder } from "../workspace/run-folder.ts"
import type { Workspace } from "../workspace/workspace.ts"
import { valuesOf } from "./configuration.ts"
import { changesBetween } from "./environment.ts"
import { isSourceFile } from "./loose-files.ts"
import { connectStreams, type Ends, isMerged } from "./streams.ts"
import type { Recipe, ScriptWorker } from "./worker.ts"
import type { Asker } from "./workers.ts"

export type Run = Asker &
  Ends & {
    readonly script: string
    /** The script as the caller named it, and its arguments. */
    readonly commandLine: readonly string[]
    readonly code: string | undefined
    readonly spec: SessionSpec
    readonly workspace: Workspace | undefined
    readonly onStart: (pid: number, relays: (string | null)[]) => void
  }

/** The exit code is as a shell reports it. The diagnostics are those of a project that does not compile. */
export type Ran = { readonly exitCode: number; readonly diagnostics: Diagnostic[] }

export async function exec(run: Run): Promise<Ran> {
  const { workers, workspace, spec, variables } = run
  // These become directives. A worker that waited with a reference would have an old build of it.
  const args = spec.arguments.filter((argument) => !/^(-r|--lib):/.test(argument))
  const runOn = async (recipe: Pick<Recipe, "sdk" | "tops">): Promise<Ran> => ({
    exitCode: await workers.lend({ ...recipe, arguments: args, variables }, run, (worker) => runIn(worker, run)),
    diagnostics: [],
  })
  if (!workspace) return runOn({ sdk: await workers.sdks.of(run.directory), tops: [] })

  const { generation, builds, notices } = await buildTops(workspace, run.spec.projects, run.signal)
  if (!generation.ok) return { exitCode: 1, diagnostics: [...generation.diagnostics] }
  notices.forEach(run.progress)
  const folders = await keepingAll(workspace, builds, () =>
    Promise.all(builds.map(async (build) => ({ build, folder: await createRunFolder(workspace, build) }))),
  )
  const tops = folders.map(({ build, folder }) => ({ build, directory: folder.directory }))
  try {
    return await runOn({ sdk: generation.solution.sdk, tops })
  } finally {
    await Promise.all(folders.map(({ folder }) => folder.remove()))
  }
}

async function runIn(worker: ScriptWorker, run: Run): Promise<number> {
  const { spec, script } = run
  const [load, scripts] = isSourceFile(script)
    ? [[...new Set([...spec.load, script])], spec.use]
    : [spec.load, [...spec.use, script]]
  const plumbing = await connectStreams(worker, run)
  try {
    const request = worker.channel.request("runScript", {
      prelude: preludeOf(spec.arguments, load),
      scripts,
      code: run.code ?? null,
      commandLine: [...run.commandLine],
      directory: run.directory,
      variables: changesBetween(worker.variables, run.variables),
      reopenings: plumbing.reopenings,
      mergesOutput: isMerged(run.lender),
    })
    run.onStart(worker.process.pid ?? 0, plumbing.relays)
    const failure = request.catch((error: unknown) =>
      error instanceof ChannelClosed ? null : Promise.reject(error as Error),
    )
    const exit = await Promise.race([worker.exited, failure.then(() => worker.exited)])
    await unlessAborted(plumbing.drained(), run.signal)
    if (exit.passedMemoryLimit) {
      const notice = `The script was ended with ${describeExit(exit)}.`
      if (run.lender) run.progress(notice)
      else run.onOutput("stderr", `${notice}\n`)
    }
    return exit.code ?? 128 + constants.signals[(exit.signal ?? "SIGKILL") as NodeJS.Signals]
  } finally {
    void plumbing.close()
  }
}

function preludeOf(args: readonly string[], load: readonly string[]): string {
  const folders = valuesOf("--lib", args).flatMap((list) => list.split(","))
  return [
    ...folders.map((folder) => directive("I", [folder])),
    ...valuesOf("-r", args).map((assembly) => directive("r", [assembly])),
    ...(load.length > 0 ? [directive("load", load)] : []),
  ].join("\n")
}
