import { copyFile, readFile } from "node:fs/promises"
import { dirname } from "node:path"
import { FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import { symbolsOf } from "../base/files.ts"
import { hashOf } from "../base/hash.ts"
import { sourceTooLarge } from "../base/limits.ts"
import { log } from "../base/log.ts"
import { statOf } from "../base/stamps.ts"
import { SystemFault, throwIfUnwritable } from "../base/system-faults.ts"
import type { Compilation, Job } from "../compiler/compilation.ts"
import type { WarmCompiler } from "../compiler/warm-compiler.ts"
import { ChildEnded, type Ending } from "../processes/child.ts"
import { isKill } from "../processes/killed.ts"
import { buildWithDotnet } from "../projects/build.ts"
import { errorIn, loadErrors } from "../projects/diagnostics.ts"
import type { Project, Solution } from "../projects/project.ts"
import { isLargeSource } from "./disk.ts"
import type { MsBuild } from "./msbuild.ts"

const routeVariable = "FSLIVE_COMPILE_ROUTE"
const outputNotWritten = "FS2014"

/** A compilation's image is not to be had, although its sources are unchanged. */
export class MustRecompile extends FsliveError {}

/** Compiles a project by the fastest route that gives the stock answer. */
export class Routes {
  readonly #warm: WarmCompiler
  readonly #msbuild: MsBuild
  readonly #demoted = new Map<string, { readonly compileKey: string; readonly reason: string }>()
  readonly #crashes = new WeakMap<Project, Set<Ending>>()

  constructor(warm: WarmCompiler, msbuild: MsBuild) {
    this.#warm = warm
    this.#msbuild = msbuild
  }

  /** Sends a project through `dotnet build` until its definition changes. */
  demote({ id, compileKey }: Project, reason: string): void {
    this.#demoted.set(id, { compileKey, reason })
  }

  /** Why only `dotnet build` will do, if so. */
  needsDotnetBuild({ id, compileKey, language }: Project): string | undefined {
    if (language !== "F#") return "it is not an F# project"
    if (chosenRoute() === "dotnet-build") return `${routeVariable} asks for it`
    const demotion = this.#demoted.get(id)
    return demotion?.compileKey === compileKey ? demotion.reason : undefined
  }

  /** Refuses a file that cannot be compiled from an editor's text. */
  requireFromText({ projects, target }: Solution, path: string): void {
    const owners = projects.filter(({ sourceFiles }) => sourceFiles.includes(path))
    if (owners.length === 0)
      throw new FsliveError("usage", `${path} is not a source file of ${target.path}. Add it to a project first.`)
    for (const project of owners) {
      const reason = this.needsDotnetBuild(project)
      if (reason)
        throw new FsliveError("usage", `${project.name} is built from the disk, since ${reason}. Save ${path}.`)
    }
  }

  async compile(job: Job): Promise<Compilation> {
    const reason = this.needsDotnetBuild(job.project)
    if (reason) return this.#dotnetBuild(job, reason)
    const large = job.sources.find(({ path, content }) => !content && isLargeSource(path))
    if (large) return refusalOf(large.path, job)
    try {
      const compilation = await this.#warm.compile(
        job,
        chosenRoute() === "whole-project" ? `${routeVariable} asks for it` : null,
      )
      if (compilation.diagnostics.some(({ code }) => code === outputNotWritten))
        throwIfUnwritable(dirname(job.output.path))
      return {
        ...compilation,
        image: () => compilation.image().catch((error: unknown) => this.#linkFailed(job, error)),
      }
    } catch (error) {
      if (isCancellation(error) || error instanceof SystemFault) throw error
      throwIfUnwritable(dirname(job.output.path))
      log(`${job.project.name} goes through dotnet build. ${messageOf(error)}`)
      return this.#dotnetBuild(job, messageOf(error).split("\n")[0] ?? "")
    }
  }

  /** The generation is then given up, and the next compiles the project again, by another route if need be. */
  #linkFailed({ project, output }: Job, error: unknown): never {
    if (isCancellation(error) || error instanceof SystemFault) throw error
    throwIfUnwritable(dirname(output.path))
    log(`${project.name} did not link. ${messageOf(error)}`)
    // A link that crashes its host each time would otherwise be tried for ever.
    if (error instanceof ChildEnded && !isKill(error))
      this.#crashes.set(project, this.#crashes.get(project)?.add(error.ending) ?? new Set([error.ending]))
    const keepsCrashing = (this.#crashes.get(project)?.size ?? 0) > 1
    if (keepsCrashing || !(error instanceof ChildEnded))
      this.demote(project, "its files did not link (see fslive logs)")
    throw new MustRecompile("cancelled", `${project.name} must be compiled again.`)
  }

  async #dotnetBuild(
    { solution, project, sources, references, output, signal }: Job,
    reason: string,
  ): Promise<Compilation> {
    const startedAt = performance.now()
    const { diagnostics, built } = await this.#msbuild.run(async (tools) => {
      const { diagnostics, assembly } = await buildWithDotnet(solution, project, references, tools)
      // MSBuild read the disk, not our snapshot.
      const own = sources.filter(({ path }) => !path.startsWith(tools.buildDirectory))
      if (own.some(({ path, changedAt }) => (statOf(path)?.ctimeMs ?? 0) !== changedAt))
        throw new FsliveError("cancelled", `${project.name} changed while it was being built.`)
      if (!assembly) return { diagnostics, built: false }
      await copyFile(assembly, output.path)
      if (statOf(symbolsOf(assembly))) await copyFile(symbolsOf(assembly), symbolsOf(output.path))
      return { diagnostics, built: true }
    }, signal)
    return {
      route: "dotnet-build",
      reason,
      diagnostics,
      checkedAll: built,
      compiledFiles: project.sourceFiles,
      phases: { "dotnet build": performance.now() - startedAt },
      surface: built ? hashOf(await readFile(output.path)) : "",
      staleNames: [],
      isUsable: () => true,
      output,
      image: () => Promise.resolve(output),
    }
  }
}

function refusalOf(largeSource: string, { output }: Job): Compilation {
  return {
    route: "per-file",
    reason: undefined,
    diagnostics: [errorIn(largeSource, loadErrors.largeSource, sourceTooLarge(largeSource))],
    checkedAll: false,
    compiledFiles: [],
    phases: {},
    surface: "",
    staleNames: [],
    isUsable: () => true,
    output,
    image: () => Promise.resolve(output),
  }
}

export function chosenRoute(): string | undefined {
  const route = process.env[routeVariable]
  if (!route || ["per-file", "whole-project", "dotnet-build"].includes(route)) return route
  throw new FsliveError(
    "usage",
    `${routeVariable} is "${route}". Set it to per-file, whole-project or dotnet-build, or unset it, and run fslive stop.`,
  )
}
