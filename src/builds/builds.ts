import { realpathSync } from "node:fs"
import { basename, join } from "node:path"
import { messageOf } from "../base/errors.ts"
import { hashOf } from "../base/hash.ts"
import { log, type Progress } from "../base/log.ts"
import { CompilerHost } from "../compiler/host.ts"
import { findSdk, type Sdk } from "../processes/sdk.ts"
import { chosenRoute } from "../workspace/routes.ts"
import { type CommandLine, LeftToStock, readCommandLine, referenceIn } from "./command-line.ts"
import { hookFolder, publishHook } from "./hook.ts"
import { BuildHosts } from "./hosts.ts"
import { References } from "./references.ts"

export type BuildRequest = {
  /** The fsc.dll that the build would run. */
  readonly compiler: string
  readonly directory: string
  readonly arguments: readonly string[]
  /** The culture in which the build prints. */
  readonly language: string
}

export type BuildAnswer =
  | { readonly route: "stock"; readonly reason: string }
  | {
      readonly route: "per-file" | "whole-project"
      readonly reason: string | null
      readonly exitCode: number
      readonly stdout: string
      readonly stderr: string
      readonly compiledFiles: string[]
    }

type Compiled = Exclude<BuildAnswer, { route: "stock" }>

const routeIsChosen = "FSLIVE_COMPILE_ROUTE asks for it"

/** Does the F# compiler's work for the user's own builds. */
export class Builds {
  /** By the path of the SDK's fsc.dll. */
  readonly #hosts = new Map<string, BuildHosts>()
  /** By directory. */
  readonly #sdks = new Map<string, Sdk>()
  readonly #references = new References(join(hookFolder(), "stand-ins"))

  constructor() {
    publishHook()
  }

  /** Waits for the host to be built, which `compile` does not. Returns the SDK in use in the directory. */
  async prepare(directory: string, progress: Progress): Promise<Sdk> {
    // Asking dotnet takes a tenth of a second. Should the answer be outdated, `compile` notices.
    const sdk = this.#sdks.get(directory) ?? (await findSdk(directory))
    this.#sdks.set(directory, sdk)
    this.#hostsOf(sdk)
    await CompilerHost.build(sdk, progress).catch((error: unknown) =>
      progress(`The stock compiler will be used. ${messageOf(error)}`),
    )
    return sdk
  }

  async compile(request: BuildRequest, signal: AbortSignal): Promise<BuildAnswer> {
    try {
      if (chosenRoute() === "dotnet-build") throw new LeftToStock(routeIsChosen)
      const commandLine = readCommandLine(request.arguments, request.directory)
      const answer = await this.#compile(request, commandLine, signal)
      if (/internal error/i.test(answer.stderr)) throw new LeftToStock("the compiler reported an internal error")
      if (answer.stderr !== "" && !/^(en\b|$)/i.test(commandLine.language ?? request.language))
        throw new LeftToStock("its messages are not wanted in English")
      return answer
    } catch (error) {
      signal.throwIfAborted()
      if (error instanceof LeftToStock) return { route: "stock", reason: error.message }
      log(`Compiling for a build in ${request.directory} failed: ${messageOf(error)}`)
      return { route: "stock", reason: "the compiler host failed (see fslive logs)" }
    }
  }

  async #compile(request: BuildRequest, commandLine: CommandLine, signal: AbortSignal): Promise<Compiled> {
    const { directory } = request
    const { options, files, output: project } = commandLine
    const hosts = await this.#hostsFor(request)
    const references = commandLine.references.map((path) => this.#references.describe(path))
    const standIns = new Map(references.map(({ path, standIn }) => [path, standIn.path]))
    const withStandIn = (option: string): string => {
      const path = referenceIn(option, directory)
      return path ? `-r:${standIns.get(path)}` : option
    }
    return hosts.run({ project, references, signal }, async (host, keep) => {
      const whole = async (reason: string): Promise<Compiled> => {
        const ended = await host.buildWhole({ directory, arguments: [...options, ...files] })
        return { route: "whole-project", reason, ...ended, compiledFiles: [] }
      }
      if (chosenRoute() === "whole-project") return whole(routeIsChosen)
      const { declined, warnings, compiledFiles, surface } = await host.buildPerFile({
        project,
        directory,
        options: options.map(withStandIn),
        files: [...files],
        referencesKey: hashOf(...references.map(({ standIn }) => standIn.key)),
        keep,
      })
      if (declined !== null) return whole(declined)
      if (!commandLine.hasReferenceAssembly) this.#references.noteWritten(project, surface)
      return { route: "per-file", reason: null, exitCode: 0, stdout: "", stderr: warnings, compiledFiles }
    })
  }

  async #hostsFor({ compiler, directory }: BuildRequest): Promise<BuildHosts> {
    const path = realpathSync(compiler)
    if (!this.#hosts.has(path)) this.#hostsOf(await findSdk(directory))
    const hosts = this.#hosts.get(path)
    if (!hosts) throw new LeftToStock(`its ${basename(compiler)} is not that of the project's SDK`)
    return hosts
  }

  #hostsOf(sdk: Sdk): BuildHosts {
    const compiler = realpathSync(join(sdk.directory, "FSharp", "fsc.dll"))
    const hosts = this.#hosts.get(compiler) ?? new BuildHosts(sdk)
    this.#hosts.set(compiler, hosts)
    return hosts
  }
}
