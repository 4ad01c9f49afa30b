import { dirname, join } from "node:path"
import {
  createMessageConnection,
  type MessageConnection,
  StreamMessageReader,
  StreamMessageWriter,
} from "vscode-jsonrpc/node"
import { FsliveError, messageOf } from "../../base/errors.ts"
import { outputDrained } from "../../processes/run.ts"
import { type Spawned, spawnOwned } from "../../processes/spawn.ts"
import { ancestorsOf } from "../../projects/folders.ts"
import { Disk } from "../../workspace/disk.ts"
import { requireTool, type Tool } from "./dotnet-tool.ts"

/** `text` is the given text unless the outcome is `formatted`. `reason` says why Fantomas refused it. */
export type Formatted = {
  readonly text: string
  readonly outcome: "formatted" | "unchanged" | "ignored" | "refused"
  readonly reason?: string
}

type Response = { readonly Case: string; readonly Fields: readonly (string | null)[] }

const answerLimitMs = 60_000
const idleLimitMs = 30 * 60_000

/** Keeps one Fantomas daemon warm for each version in use. */
export class Fantomas {
  readonly #daemons = new Map<string, FantomasDaemon>()
  readonly #disk = new Disk()

  async format(file: string, text: string): Promise<Formatted> {
    const tool = requireTool("fantomas", dirname(file))
    const settings = settingsFilesOf(dirname(file)).map((path) => [path, this.#disk.file(path).hash] as const)
    let daemon = this.#daemons.get(tool.identity)
    if (!daemon?.accepts(settings)) {
      daemon?.retire()
      this.#daemons.set(tool.identity, (daemon = new FantomasDaemon(tool, settings)))
    }
    const { Case, Fields } = await daemon.format(file, text)
    if (Case === "Formatted" && typeof Fields[1] === "string") return { text: Fields[1], outcome: "formatted" }
    if (Case === "Unchanged") return { text, outcome: "unchanged" }
    if (Case === "IgnoredFile") return { text, outcome: "ignored" }
    return { text, outcome: "refused", reason: Fields[1] ?? Case }
  }
}

/** The files, present or not, that decide how Fantomas formats a folder's files. */
export function settingsFilesOf(directory: string): string[] {
  return ancestorsOf(directory).flatMap((folder) => [join(folder, ".editorconfig"), join(folder, ".fantomasignore")])
}

type Hashes = readonly (readonly [path: string, hash: string])[]

class FantomasDaemon {
  readonly #tool: Tool
  readonly #spawned: Spawned
  readonly #connection: MessageConnection
  readonly #settings: Map<string, string>
  /** Gives the end of what it printed. */
  readonly #ended: Promise<string>
  readonly #idle = setTimeout(() => this.retire(), idleLimitMs).unref()
  #isRetired = false
  #requests = 0

  constructor(tool: Tool, settings: Hashes) {
    const launch = tool.launch(["--daemon"])
    this.#tool = tool
    this.#settings = new Map(settings)
    this.#spawned = spawnOwned({ ...launch, env: { ...launch.env, DOTNET_TieredPGO: "0" }, hasStdin: true })
    const { stdin, stdout, stderr } = this.#spawned.process
    if (!stdin || !stdout || !stderr) throw new FsliveError("unavailable", "Fantomas could not be started.")
    let printed = ""
    stdin.on("error", () => {})
    stderr.on("data", (chunk: Buffer) => (printed = (printed + chunk.toString()).slice(-2000)))
    this.#connection = createMessageConnection(new StreamMessageReader(stdout), new StreamMessageWriter(stdin))
    this.#connection.listen()
    this.#ended = this.#spawned.exited
      .then(async () => (await outputDrained(this.#spawned), printed), messageOf)
      .finally(() => ((this.#isRetired = true), this.#connection.dispose()))
  }

  /** Fantomas remembers the settings that it has read, so it can serve only while they stay as they were. */
  accepts(settings: Hashes): boolean {
    if (this.#isRetired || settings.some(([path, hash]) => (this.#settings.get(path) ?? hash) !== hash)) return false
    for (const [path, hash] of settings) this.#settings.set(path, hash)
    return true
  }

  /** It ends after its last answer. */
  retire(): void {
    this.#isRetired = true
    if (this.#requests === 0) void this.#spawned.kill()
  }

  async format(file: string, text: string): Promise<Response> {
    const limit = AbortSignal.timeout(answerLimitMs)
    const giveUp = (): void => void this.#spawned.kill()
    limit.addEventListener("abort", giveUp)
    this.#idle.refresh()
    this.#requests++
    try {
      return await this.#connection.sendRequest("fantomas/formatDocument", { SourceCode: text, FilePath: file })
    } catch (error) {
      if (limit.aborted) throw new FsliveError("unavailable", `Fantomas did not format ${file} within a minute.`)
      giveUp()
      const printed = await this.#ended
      this.#tool.requireRestored(printed)
      const cause = printed.trim() || messageOf(error)
      throw new FsliveError("unavailable", `Fantomas (version 5 or later is needed) failed on ${file}: ${cause}`)
    } finally {
      limit.removeEventListener("abort", giveUp)
      if (--this.#requests === 0 && this.#isRetired) giveUp()
    }
  }
}
