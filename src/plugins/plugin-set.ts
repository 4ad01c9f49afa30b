import { join, resolve } from "node:path"
import { FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import { log } from "../base/log.ts"
import { cacheDirectory, homeDirectory } from "../base/paths.ts"
import type { Configured } from "../config/configuration.ts"
import type { Testing } from "../testing/testing.ts"
import type { Generation } from "../workspace/generation.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { Emittable, FileChange } from "./api.ts"
import { FollowedFiles } from "./followed-files.ts"
import type { Ledger } from "./ledger.ts"
import { type Matcher, matcherOf } from "./patterns.ts"
import type { ResultCache } from "./result-cache.ts"
import { RightOfWay } from "./right-of-way.ts"
import { Roster } from "./roster.ts"
import { Rounds } from "./rounds.ts"
import { runCommand } from "./run-command.ts"
import type { Runner } from "./runner.ts"
import type { Spec } from "./specs.ts"

export type Setting = {
  readonly workspace: Workspace
  readonly testing: Testing
  readonly configured: Configured
  readonly ledger: Ledger
  readonly cache: ResultCache | undefined
  /** Files written after this time count as saved. */
  readonly since: number
  call(name: string, input: object, signal: AbortSignal): Promise<unknown>
}

const defaultTimeoutSec = 600
const mostRounds = 50
const longWaitMs = 1000
/** The workspace does not wait to see whether a save is the first of several. Plugins can. */
const gatheringMs = 10

/** The plugins of one configuration. It turns what happens in the workspace into their events. */
export class PluginSet {
  readonly roster: Roster
  readonly #setting: Setting
  readonly #files: FollowedFiles
  readonly #rounds: Rounds
  readonly #way = new RightOfWay()
  readonly #stopping = new AbortController()
  /** The plugins that have been told of the files, with the patterns that they follow. */
  readonly #joined = new WeakMap<Runner, Matcher>()
  /** A source has changed, and the workspace may not have seen it. */
  #isBehind = true
  #isWaking = false
  /** Changes that no plugin has been told of yet. */
  readonly #gathered: FileChange[] = []
  #gathering: NodeJS.Timeout | undefined

  constructor(specs: readonly Spec[], setting: Setting) {
    const { workspace, testing, configured, ledger, cache, since } = setting
    const { root, files, settings } = configured
    const running = { root, way: this.#way, timeoutSec: settings.timeoutSec ?? defaultTimeoutSec }
    this.#setting = setting
    this.#files = new FollowedFiles({
      root,
      since,
      exclude: settings.exclude ?? [],
      ownFolders: [cacheDirectory(), homeDirectory()],
      // The workspace's own watcher goes first.
      onTouched: () => workspace.watching && void setImmediate(() => this.#onTouched()),
      progress: log,
    })
    this.#rounds = new Rounds(this.#files, settings.build === undefined)
    this.roster = new Roster(specs, () => this.#wake(), {
      surroundings: { root, workspace: workspace.target.path, scratch: join(workspace.scratchDirectory, "plugins") },
      configFile: files[0] ?? workspace.target.path,
      ledger,
      cache,
      call: (name, input, signal) => this.#call(name, input, signal),
      run: (line, signal) => runCommand(line, running, signal),
      onEmit: (runner, event, depth) => this.#relay(runner, event, depth),
      follow: (file) => void this.#files.hashOf(file),
    })
    const onGeneration = (generation: Generation): void => {
      this.#way.follow(generation, () => testing.answered(workspace))
      this.#rounds.noteCompiled(generation)
      this.#wake()
    }
    const subscriptions = [
      workspace.generations.on(onGeneration),
      testing.events.on(
        (event) =>
          event.type === "tests" && event.workspace === workspace.target.path && this.#rounds.noteVerdict(event),
      ),
    ]
    this.#stopping.signal.addEventListener("abort", () => subscriptions.forEach((unsubscribe) => unsubscribe()))
    if (workspace.latest) onGeneration(workspace.latest)
  }

  /** Tells the plugins of the files as they are on disk now. */
  async catchUp(): Promise<Generation> {
    this.#isBehind = true
    for (;;) {
      const generation = await this.#advance()
      if (generation) return generation
      this.#isBehind = true
    }
  }

  /** Waits until the plugins have had their say on the files as they are, their own changes included. */
  async settle(signal: AbortSignal): Promise<Generation> {
    this.roster.retry()
    for (let count = 0; count < mostRounds; count++) {
      await Promise.all(this.roster.runners.map(({ loading }) => loading))
      const generation = await this.catchUp()
      const { runners } = this.roster
      const round = runners.every((runner) => runner.fatal ?? this.#joined.has(runner)) && this.#rounds.signal
      if (!round) continue
      await this.#rest()
      for (const runner of runners) runner.post({ event: { type: "CheckRequested" }, signal: round })
      await this.#rest()
      for (const ended of [signal, this.#stopping.signal]) ended.throwIfAborted()
      const hasChanged = this.#tell(this.#files.rescan()) || runners !== this.roster.runners
      if (!hasChanged && !round.aborted && !generation.superseded.aborted) return generation
    }
    const advice = "See whether a plugin or a command rewrites the files that it follows."
    throw new FsliveError("unavailable", `The files keep changing, so the plugins never finish. ${advice}`)
  }

  stop(): void {
    this.#stopping.abort(new FsliveError("cancelled", "The configuration has changed."))
    clearTimeout(this.#gathering)
    this.#files.close()
    this.#rounds.end()
    this.roster.stop()
  }

  async #rest(): Promise<void> {
    const slow = setTimeout(() => {
      const names = this.roster.runners.flatMap(({ name, working }) => (working ? name : []))
      this.#setting.workspace.progress.emit(`Waiting for ${names.join(", ")}`)
    }, longWaitMs)
    await this.roster.rest()
    clearTimeout(slow)
  }

  /** An operation answers for the disk, which may be ahead of the event that the plugin has in hand. */
  async #call(name: string, input: { file?: unknown }, signal: AbortSignal): Promise<unknown> {
    const files = typeof input.file === "string" ? [resolve(this.#setting.configured.root, input.file)] : []
    const answer = await this.#setting
      .call(name, input, signal)
      .finally(() => this.#stopping.signal.aborted || (this.#tell(this.#files.rescan(files)) && this.#wake()))
    signal.throwIfAborted()
    return answer
  }

  #onTouched(): void {
    if (this.#stopping.signal.aborted) return
    this.#tell(this.#files.rescan())
    this.#wake()
  }

  #wake(): void {
    if (this.#isWaking) return
    this.#isWaking = true
    setImmediate(() => {
      void this.#way
        .clear()
        .then(() => ((this.#isWaking = false), this.#advance()))
        .catch((error: unknown) => isCancellation(error) || log(`The plugins are waiting: ${messageOf(error)}`))
    })
  }

  /** Undefined when a newer change is on its way, which will wake us again. */
  async #advance(): Promise<Generation | undefined> {
    const { workspace, ledger } = this.#setting
    this.#stopping.signal.throwIfAborted()
    const wasBehind = this.#isBehind
    this.#isBehind = false
    // Asking tries a failed restore again, which makes a generation, so it is not done for each generation.
    const generation = wasBehind ? await workspace.current() : workspace.latest
    await this.#way.clear()
    this.#stopping.signal.throwIfAborted()
    if (!generation || generation.superseded.aborted) return undefined
    const { ready } = this.roster
    const { root } = this.#setting.configured
    const matcherFor = (runner: Runner): Matcher =>
      this.#joined.get(runner) ?? matcherOf(root, runner.manifest?.files ?? [])
    const patterns = ready.filter(({ manifest }) => manifest?.files.length).map(matcherFor)
    const projects = generation.projects.map(({ project }) => project)
    this.#tell(this.#files.survey(projects, patterns, [...ledger.files(), ...this.roster.codeFiles]))
    this.#postGathered()
    this.roster.reloadChanged((file) => this.#files.hashOf(file))
    for (const runner of ready.filter((one) => !this.#joined.has(one))) {
      this.#joined.set(runner, matcherFor(runner))
      this.#post(runner, this.#files.all())
    }
    if (this.#isBehind) return void this.#wake()
    this.#rounds.announce(generation, ready)
    return generation
  }

  /** Returns whether anything has changed. */
  #tell(changes: readonly FileChange[]): boolean {
    for (const { file, kind } of changes) {
      this.#setting.ledger.expire(file, kind === "deleted")
      for (const runner of this.roster.runners) runner.noteChange(file, kind === "deleted")
      if (!this.#files.sources.has(file)) continue
      this.#rounds.noteChanged(file)
      this.#isBehind = true
    }
    if (changes.length === 0) return false
    this.#gathered.push(...changes)
    clearTimeout(this.#gathering)
    this.#gathering = setTimeout(
      () => (this.#tell(this.#files.rescan()) ? this.#wake() : this.#postGathered()),
      gatheringMs,
    )
    return true
  }

  #postGathered(): void {
    clearTimeout(this.#gathering)
    const changes = this.#gathered.splice(0)
    for (const runner of this.roster.ready) this.#post(runner, changes)
  }

  #post(runner: Runner, all: readonly FileChange[]): void {
    const matches = this.#joined.get(runner)
    if (!matches) return
    const changes = all.filter(({ file }) => this.#files.concerns(file, matches))
    if (changes.length > 0) runner.post({ event: { type: "FileChanged", changes } })
  }

  #relay(sender: Runner, emitted: Emittable, depth: number): void {
    const event = { ...emitted, source: sender.name }
    if (event.type === "Custom") for (const runner of this.roster.others(sender)) runner.post({ event, depth })
    else this.#rounds.relay(event, sender, depth)
  }
}
