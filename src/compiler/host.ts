import { existsSync } from "node:fs"
import { join } from "node:path"
import type { z } from "zod"
import { FsliveError, messageOf } from "../base/errors.ts"
import { log, type Progress } from "../base/log.ts"
import { type Child, ChildEnded, startChild } from "../processes/child.ts"
import { ensureHost, HostDoesNotCompile, type HostRecipe } from "../processes/host-build.ts"
import type { Sdk } from "../processes/sdk.ts"
import { compilerProtocol } from "../protocol/compiler.ts"
import { type Answer, type Asked, needsOnlySyntax, type Question, type Subject } from "./subject.ts"

type Requests = (typeof compilerProtocol)["requests"]

export type Source = {
  readonly path: string
  readonly hash: string
  readonly content: Buffer | undefined
  readonly changedAt: number
}
export type CompileRequest = Omit<z.infer<Requests["compile"]["params"]>, "sources"> & { sources: readonly Source[] }
export type CompileAnswer = z.infer<Requests["compile"]["result"]>
export type OutlineRequest = z.infer<Requests["outline"]["params"]>
export type OutlineAnswer = z.infer<Requests["outline"]["result"]>
export type PerFileBuild = z.infer<Requests["buildPerFile"]["result"]>
export type WholeBuild = z.infer<Requests["buildWhole"]["result"]>

/** One deeply nested expression can hold the compiler for many minutes, and its repair must not wait for that. */
const cancelLimitMs = 30_000
const overflow = "The F# compiler overflowed its stack. Split the most deeply nested expression or type."

/** One running compiler host. */
export class CompilerHost {
  readonly #child: Child<typeof compilerProtocol>
  readonly #sentHashes = new Map<string, string>()
  readonly #folder: string
  #alive = true

  /** `compilerFolder` holds an FSharp.Compiler.Service and its FSharp.Core to use in place of the SDK's. */
  static recipe(sdk: Sdk, perFileRoute: boolean, compilerFolder = join(sdk.directory, "FSharp")): HostRecipe {
    return { host: "Compiler", sdk, properties: { CompilerFolder: compilerFolder, PerFileRoute: String(perFileRoute) } }
  }

  static build(sdk: Sdk, progress: Progress, compilerFolder?: string): Promise<string> {
    const build = (perFileRoute: boolean): Promise<string> =>
      ensureHost(CompilerHost.recipe(sdk, perFileRoute, compilerFolder), progress)
    return build(true).catch((error: unknown) => {
      if (!(error instanceof HostDoesNotCompile)) throw error
      log(`${error.message} Building it without the per-file route.`)
      return build(false)
    })
  }

  static async start(sdk: Sdk, progress: Progress, compilerFolder?: string): Promise<CompilerHost> {
    const folder = await CompilerHost.build(sdk, progress, compilerFolder)
    const args = [join(folder, "HostedCompilerServer.dll")]
    let hasOverflowed = false
    const onOutput = (text: string): void => {
      // The frames that follow would push everything else out of the log.
      if (!hasOverflowed) log(`Compiler host: ${text.trimEnd()}`)
      hasOverflowed ||= /^Stack overflow\./m.test(text)
    }
    const child = await startChild(compilerProtocol, { command: sdk.dotnet, args, cwd: folder, onOutput })
    // Another host would fare no better, so this is no `ChildEnded`.
    const explain = (error: unknown): never => {
      throw hasOverflowed && error instanceof ChildEnded ? new FsliveError("unavailable", overflow) : error
    }
    return new CompilerHost({ ...child, request: (...call) => child.request(...call).catch(explain) }, folder)
  }

  private constructor(child: Child<typeof compilerProtocol>, folder: string) {
    this.#folder = folder
    this.#child = child
    void child.ended.then(() => (this.#alive = false))
  }

  get alive(): boolean {
    // Once the cache has been cleared, it can neither load the rest of itself nor return to its folder.
    if (this.#alive && !existsSync(this.#folder)) void this.stop()
    return this.#alive
  }

  /** The host compiles the bytes that were hashed, never what it finds on disk a moment later. */
  async compile(request: CompileRequest, signal: AbortSignal): Promise<CompileAnswer> {
    signal.throwIfAborted()
    const sources = request.sources.map(({ path, hash, content }) => {
      const known = this.#sentHashes.get(path) === hash
      this.#sentHashes.set(path, hash)
      return { path, hash, content: known ? null : (content?.toString("base64") ?? null) }
    })
    let deadline: NodeJS.Timeout | undefined
    const insist = (): void => {
      const giveUp = (): void => (log("The compiler host did not give up a superseded compile."), void this.stop())
      deadline = setTimeout(giveUp, cancelLimitMs)
    }
    signal.addEventListener("abort", insist)
    return this.#child.request("compile", { ...request, sources }, signal).finally(() => {
      clearTimeout(deadline)
      signal.removeEventListener("abort", insist)
    })
  }

  async link(project: string, output: string): Promise<boolean> {
    return (await this.#child.request("link", { project, output })).linked
  }

  async linkPiece(project: string, versions: string[], output: string): Promise<boolean> {
    return (await this.#child.request("linkPiece", { project, versions, output })).written
  }

  outline(request: OutlineRequest): Promise<OutlineAnswer> {
    return this.#child.request("outline", request)
  }

  /** Texts that a compile has sent are not sent again, unless another has replaced them meanwhile. */
  ask<Name extends Question>(
    name: Name,
    subject: Subject,
    asked: Asked<Name>,
    signal: AbortSignal,
  ): Promise<Answer<Name>> {
    const send = (sendsAll: boolean): Promise<Answer<Name>> => {
      const sources = subject.sources.map(({ path, hash, content }) => {
        const isRead = path === subject.path || !needsOnlySyntax(name)
        const isSent = isRead && (sendsAll || this.#sentHashes.get(path) !== hash)
        return { path, hash, content: isSent ? (content?.toString("base64") ?? "") : null }
      })
      const params = { ...asked, subject: { ...subject, sources } }
      return this.#child.request(name, params as never, signal) as Promise<Answer<Name>>
    }
    return send(false).catch((error: unknown) => {
      if (!messageOf(error).includes("The text is not here.")) throw error
      return send(true)
    })
  }

  buildPerFile(request: z.infer<Requests["buildPerFile"]["params"]>): Promise<PerFileBuild> {
    return this.#child.request("buildPerFile", request)
  }

  buildWhole(request: z.infer<Requests["buildWhole"]["params"]>): Promise<WholeBuild> {
    return this.#child.request("buildWhole", request)
  }

  async keepOnly(projects: string[]): Promise<void> {
    await this.#child.request("keepOnly", { projects })
  }

  stop(): Promise<void> {
    this.#alive = false
    return this.#child.stop()
  }
}
