import { join } from "node:path"
import { FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { errorOn } from "../base/severity.ts"
import { statOf } from "../base/stamps.ts"
import type { Config } from "../config/config.ts"
import { Configuration, type Configured } from "../config/configuration.ts"
import type { Generation } from "../workspace/generation.ts"
import { Watcher } from "../workspace/watcher.ts"
import type { Ledger } from "./ledger.ts"
import { PluginSet, type Setting } from "./plugin-set.ts"
import { ResultCache } from "./result-cache.ts"
import type { Runner } from "./runner.ts"
import { specsOf } from "./specs.ts"
import type { PluginsStatus } from "./status.ts"
import type { CommandAnswer } from "./wire.ts"

type Parts = Pick<Setting, "workspace" | "testing" | "ledger" | "call">

/** Keeps one workspace's plugins in step with its configuration. With none configured, it only watches for one. */
export class WorkspacePlugins {
  readonly ledger: Ledger
  readonly #parts: Parts
  readonly #configuration: Configuration
  readonly #openedAt = Date.now()
  readonly #caches = new Map<string | undefined, ResultCache>()
  #inForce: Configured | undefined
  #mistake: FsliveError | undefined
  #set: PluginSet | undefined

  constructor(parts: Parts) {
    const { workspace } = parts
    this.ledger = parts.ledger
    this.#parts = parts
    this.#configuration = new Configuration(workspace.target.directory)
    const watcher = new Watcher(() => workspace.watching && this.#reload(), log)
    watcher.follow({ files: this.#configuration.candidates, folders: [], isPickedUp: () => false })
    workspace.closed.addEventListener("abort", () => {
      watcher.close()
      this.#set?.stop()
      for (const cache of this.#caches.values()) cache.save()
    })
    this.#reload()
  }

  get status(): PluginsStatus {
    return {
      configuration: { files: [...(this.#inForce?.files ?? [])], mistake: this.#mistake?.message ?? null },
      plugins: this.#set?.roster.runners.map((runner) => runner.status) ?? [],
    }
  }

  /** The generation that the plugins have finished with, or undefined if there are none. */
  async settle(signal: AbortSignal): Promise<Generation | undefined> {
    for (;;) {
      const set = this.#current()
      try {
        const generation = await set?.settle(signal)
        if (!set || set === this.#current()) return generation
      } catch (error) {
        if (!isCancellation(error) || set === this.#set) throw error
      }
    }
  }

  /** Waits until each plugin has loaded or failed to. */
  async loaded(): Promise<void> {
    await Promise.all(this.#current()?.roster.runners.map((runner) => runner.loading) ?? [])
  }

  async command(name: string, command: string, args: readonly string[], signal: AbortSignal): Promise<CommandAnswer> {
    await this.loaded()
    await this.#set?.catchUp()
    await this.loaded()
    const [set, runner] = this.#named(name)
    if (command === "restart") {
      const next = set.roster.restart(runner)
      await next.loading
      return { ok: !next.fatal, text: next.fatal?.message ?? `Restarted ${next.name}.` }
    }
    const { commands } = runner.status
    if (!runner.fatal && !commands.includes(command))
      throw new FsliveError("usage", `${name} has no command ${command}. It has: ${commands.join(", ")}.`)
    await set.catchUp()
    return runner.command(command, args, signal)
  }

  #named(name: string): [PluginSet, Runner] {
    const runners = this.#set?.roster.runners ?? []
    const runner = runners.find((one) => one.name === name)
    if (this.#set && runner) return [this.#set, runner]
    const names = runners.map((one) => one.name).join(", ")
    const advice = names ? `These are on: ${names}.` : "None is on. Run fslive init, and edit fslive.json."
    throw new FsliveError("usage", `There is no plugin ${name}. ${advice}`)
  }

  #current(): PluginSet | undefined {
    this.#reload()
    if (this.#mistake) throw this.#mistake
    return this.#set
  }

  #reload(): void {
    const { workspace, ledger } = this.#parts
    if (workspace.closed.aborted) return
    let configured: Configured
    try {
      configured = this.#configuration.current()
    } catch (error) {
      const message = messageOf(error)
      if (message === this.#mistake?.message) return
      const { files } = this.#configuration
      const file = files.find((path) => message.includes(path)) ?? workspace.target.path
      this.#mistake = new FsliveError("usage", message)
      ledger.clear(this)
      ledger.set(this, file, [errorOn(file, "fslive", "configuration", message)])
      return log(message)
    }
    this.#mistake = undefined
    ledger.clear(this)
    if (configured === this.#inForce) return
    const before = this.#inForce
    this.#inForce = configured
    if (before && pluginKeyOf(before) === pluginKeyOf(configured)) return
    this.#set?.stop()
    const specs = specsOf(configured.settings)
    const since = Math.max(this.#openedAt, ...configured.files.map((file) => statOf(file)?.ctimeMs ?? 0))
    this.#set =
      specs.length > 0
        ? new PluginSet(specs, { ...this.#parts, configured, since, cache: this.#cacheFor(configured.settings) })
        : undefined
  }

  #cacheFor({ cache: kind }: Config): ResultCache | undefined {
    if (kind === false || kind === "none") return undefined
    const file = kind === "memory" ? undefined : join(this.#parts.workspace.directory, "plugin-results.json")
    const cache = this.#caches.get(file) ?? new ResultCache(file)
    this.#caches.set(file, cache)
    return cache
  }
}

/** A comment, or a change to live testing, restarts no plugin. */
function pluginKeyOf({ files, settings }: Configured): string {
  return JSON.stringify([files, { ...settings, liveTesting: undefined }])
}
