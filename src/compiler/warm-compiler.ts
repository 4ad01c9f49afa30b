import { copyFile, readFile } from "node:fs/promises"
import { resolve } from "node:path"
import { FsliveError } from "../base/errors.ts"
import { symbolsOf } from "../base/files.ts"
import { hashOf } from "../base/hash.ts"
import { log, type Progress } from "../base/log.ts"
import { hasErrors } from "../base/severity.ts"
import { ChildEnded } from "../processes/child.ts"
import type { Sdk } from "../processes/sdk.ts"
import type { Image } from "../projects/project.ts"
import type { Compilation, Job } from "./compilation.ts"
import { CompilerHost, type Source } from "./host.ts"
import { pieceLinker } from "./pieces.ts"
import type { Answer, Asked, Question, Subject } from "./subject.ts"

/** Compiles F# projects in a compiler host, which it starts when needed and replaces when it dies. */
export class WarmCompiler {
  readonly #progress: Progress
  #current: { readonly sdk: string; readonly host: Promise<CompilerHost> } | undefined
  #stopped = false
  /** Hashes by path, as the host may have read them. */
  readonly #samples = new Map<string, string>()

  /** By project, its last linked image, and the code that is in it. */
  readonly #linked = new Map<string, { readonly code: string; readonly path: string }>()

  constructor(progress: Progress) {
    this.#progress = progress
  }

  async host(sdk: Sdk): Promise<CompilerHost> {
    for (;;) {
      if (this.#stopped) throw new FsliveError("cancelled", "The workspace has closed.")
      const current = (this.#current ??= { sdk: sdk.directory, host: CompilerHost.start(sdk, this.#progress) })
      const forget = (): void => void (this.#current === current && (this.#current = undefined))
      const host = await current.host.catch((error: unknown) => (forget(), Promise.reject(error as Error)))
      if (host.alive && current.sdk === sdk.directory && !this.#stopped) return host
      forget()
      await host.stop()
    }
  }

  /** Rejects with `ChildEnded` only when the job ended two hosts in a row. */
  compile(job: Job, wholeProjectReason: string | null): Promise<Compilation> {
    return inTwoHosts(() => this.#compile(job, wholeProjectReason))
  }

  ask<Name extends Question>(
    sdk: Sdk,
    name: Name,
    subject: Subject,
    asked: Asked<Name>,
    signal: AbortSignal,
  ): Promise<Answer<Name>> {
    return inTwoHosts(async () => (await this.host(sdk)).ask(name, subject, asked, signal))
  }

  /** A type provider keeps what it has read for as long as its process lives, so an edited sample ends the host. */
  async noteSamples(samples: readonly Source[]): Promise<void> {
    if (samples.some(({ path, hash }) => (this.#samples.get(path) ?? hash) !== hash)) {
      const host = this.#current?.host
      this.#current = undefined
      this.#samples.clear()
      await host?.then((old) => old.stop()).catch(() => {})
    }
    for (const { path, hash } of samples) this.#samples.set(path, hash)
  }

  /** Frees the state of all other projects. */
  keepOnly(projects: string[]): void {
    this.#current?.host.then((host) => host.keepOnly(projects)).catch(() => {})
  }

  stop(): void {
    this.#stopped = true
    this.#current?.host.then((host) => host.stop()).catch(() => {})
  }

  async #compile(job: Job, wholeProjectReason: string | null): Promise<Compilation> {
    const { project, output } = job
    job.signal.throwIfAborted()
    const host = await this.host(job.solution.sdk)
    const answer = await host.compile(
      {
        project: project.id,
        directory: project.directory,
        arguments: argumentsOf(job),
        inputsKey: job.inputsKey,
        sources: job.sources,
        output: output.path,
        wholeProjectReason,
        exposePrivateNames: job.exposePrivateNames,
      },
      job.signal,
    )
    const perFile = answer.wholeProjectReason === null
    const failed = hasErrors(answer.diagnostics)
    // A piece stands in for the image only while other files and projects see the same.
    const makeup = answer.makeup ? { ...answer.makeup, frame: hashOf(answer.makeup.frame, answer.surface) } : undefined
    let written = !perFile
    let linking: Promise<Image> | undefined

    const link = async (): Promise<Image> => {
      if (!written) await this.#write(host, job, makeup && hashOf(makeup.frame, ...makeup.versions))
      written = true
      return output
    }

    return {
      ...answer,
      // dotnet build does not print the compiler's informational messages.
      diagnostics: answer.diagnostics
        .filter(({ severity }) => severity !== "info")
        .map((found) => (found.file ? found : { ...found, file: project.path })),
      route: perFile ? "per-file" : "whole-project",
      reason: answer.wholeProjectReason ?? undefined,
      phases: Object.fromEntries(answer.phases.map(({ name, milliseconds }) => [name, milliseconds])),
      surface: perFile || failed ? answer.surface : hashOf(await readFile(output.path)),
      isUsable: () => failed || written || host.alive,
      output,
      makeup,
      pieceSince: pieceLinker(host, output, makeup),
      // A link that failed for want of room may be tried again.
      image: () =>
        (linking ??= link().catch((error: unknown) => ((linking = undefined), Promise.reject(error as Error)))),
    }
  }

  /** A change to a reference gives each project a new compilation, most often of the very same code. */
  async #write(host: CompilerHost, { project, output }: Job, code: string | undefined): Promise<void> {
    const last = this.#linked.get(project.id)
    const isCopied = last !== undefined && last.code === code && (await copyImage(last.path, output.path))
    if (!isCopied && !(await host.link(project.id, output.path)))
      throw new FsliveError("cancelled", `${project.name} has been compiled again since.`)
    if (code) this.#linked.set(project.id, { code, path: output.path })
  }
}

/** False if the image has been swept, or has no symbols of its own. */
function copyImage(from: string, to: string): Promise<boolean> {
  return copyFile(symbolsOf(from), symbolsOf(to))
    .then(() => copyFile(from, to))
    .then(
      () => true,
      () => false,
    )
}

function inTwoHosts<T>(work: () => Promise<T>): Promise<T> {
  return work().catch((error: unknown) => {
    if (!(error instanceof ChildEnded)) throw error
    log(`${error.message} Starting another.`)
    return work()
  })
}

/** MSBuild's arguments, with our images in place of the referenced projects' outputs. */
export function argumentsOf({ project, references }: Pick<Job, "project" | "references">): string[] {
  const images = new Map(
    project.references.map(({ project: id, assembly }) => [assembly, references.find((image) => image.project === id)]),
  )
  return project.compilerArguments.map((argument) => {
    const assembly = /^(?:-r|--reference):(.+)$/.exec(argument)?.[1]
    const image = assembly && images.get(resolve(project.directory, assembly))
    return image ? `-r:${image.path}` : argument
  })
}
