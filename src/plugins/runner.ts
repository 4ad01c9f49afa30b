import { setMaxListeners } from "node:events"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import { limits, withCommas } from "../base/limits.ts"
import { log } from "../base/log.ts"
import { errorOn } from "../base/severity.ts"
import type { CommandLine, Emittable, Ran } from "./api.ts"
import type { Ledger } from "./ledger.ts"
import { type Failure, type Letter, Mailbox } from "./mailbox.ts"
import { OwnTime } from "./own-time.ts"
import type { PluginProcess } from "./plugin-process.ts"
import type { ResultCache } from "./result-cache.ts"
import type { Spec } from "./specs.ts"
import type { PluginStatus } from "./status.ts"
import type { Ask, CommandAnswer, DaemonSide, Effect, Manifest, PluginSide, Surroundings } from "./wire.ts"

/** What a runner needs from the workspace's other parts. */
export type Neighbours = {
  readonly surroundings: Surroundings
  /** Where a plugin's failure is reported. */
  readonly configFile: string
  readonly ledger: Ledger
  readonly cache: ResultCache | undefined
  call(name: string, input: object, signal: AbortSignal): Promise<unknown>
  run(command: CommandLine, signal: AbortSignal): Promise<Ran>
  /** Throws if the plugin cannot have this name. */
  admit(runner: Runner, name: string): void
  onLoaded(): void
  onEmit(runner: Runner, event: Emittable, depth: number): void
  /** A file has problems, which must go when it does. */
  follow(file: string): void
}

type Turn = {
  readonly letter: Letter | undefined
  readonly signal: AbortSignal
  readonly time: OwnTime
  /** Files that have changed since it began. */
  readonly changed: Set<string>
}

const loadLimitSec = 60
const longestChain = 1000
const mostWaiting = 100_000
const lastWordsMs = 1500

/** The daemon's end of one plugin. It hands over one event at a time, and gives up on a plugin that hangs. */
export class Runner {
  readonly spec: Spec
  readonly mailbox = new Mailbox()
  /** Settles when it has loaded, or failed to. */
  readonly loading: Promise<void>
  manifest: Manifest | undefined
  loadedFrom: readonly (readonly [file: string, hash: string])[] = []
  /** Settles when there is nothing left to do. Undefined while there is nothing. */
  working: Promise<void> | undefined
  /** It has stopped for good. With `mayRecover`, a new start is quick and could go better. */
  fatal: (Failure & { readonly mayRecover: boolean }) | undefined

  readonly #process: PluginProcess
  readonly #neighbours: Neighbours
  readonly #stopping = new AbortController()
  readonly #stopped = new Promise<never>((_, reject) =>
    this.#stopping.signal.addEventListener("abort", () => reject(this.#stopping.signal.reason)),
  )
  readonly #ask: Ask<PluginSide>
  #turn: Turn | undefined
  #summary = ""

  constructor(spec: Spec, process: PluginProcess, neighbours: Neighbours) {
    this.spec = spec
    this.#process = process
    this.#neighbours = neighbours
    this.#ask = process.attach(this.#side(), this.#stopping.signal)
    setMaxListeners(0, this.#stopping.signal)
    this.#stopped.catch(() => {})
    void process.ended.then((how) => this.#giveUp(how, process.wasKilled ? { mayRecover: true } : {}))
    this.loading = this.#load().then(() => neighbours.onLoaded())
    this.working = this.loading.then(() => this.#work())
  }

  get name(): string {
    return this.manifest?.name ?? this.spec.name
  }

  get status(): PluginStatus {
    const failure = this.fatal ?? this.mailbox.failure
    const activity = this.manifest ? "running" : "starting"
    return {
      name: this.name,
      state: this.working && !this.fatal ? activity : failure ? "failed" : "idle",
      message: failure?.message ?? this.#summary,
      problems: this.#neighbours.ledger.countOf(this),
      commands: [...(this.manifest?.commands ?? []), "restart"],
    }
  }

  /** Drops an event that the plugin has not subscribed to. */
  post(letter: Letter): void {
    const { type } = letter.event
    if (this.#stopping.signal.aborted || (type !== "Message" && !this.manifest?.subscriptions.includes(type))) return
    if ((letter.depth ?? 0) > longestChain || this.mailbox.size > mostWaiting)
      return this.#giveUp("Its events set off further events without end.")
    this.mailbox.add(letter)
    this.#wake()
  }

  retry(): void {
    this.mailbox.retry()
    this.#wake()
  }

  /** What the plugin says about positions in this file during the present turn describes an older text. */
  noteChange(file: string, isDeleted: boolean): void {
    this.#turn?.changed.add(file)
    if (!isDeleted) return
    this.mailbox.forget(file)
    this.#showFailure()
  }

  command(name: string, args: readonly string[], signal: AbortSignal): Promise<CommandAnswer> {
    const answer = new Promise<CommandAnswer>((resolve, reject) => {
      const ask = (): Promise<CommandAnswer> => this.#ask("command", name, args)
      const run = (): Promise<void> => this.#take(undefined, signal, `the command ${name}`, ask).then(resolve, reject)
      this.mailbox.add({ signal, run })
      this.#wake()
    })
    return Promise.race([answer, this.#stopped])
  }

  stop(): void {
    this.#end(new FsliveError("cancelled", `The plugin ${this.name} was stopped.`))
    this.#neighbours.ledger.clear(this.mailbox)
  }

  async #load(): Promise<void> {
    const ask = (): Promise<Manifest> => this.#ask("load", this.spec, this.#neighbours.surroundings)
    try {
      const manifest = await this.#take(undefined, undefined, "loading", ask, loadLimitSec)
      this.#neighbours.admit(this, manifest.name)
      this.manifest = manifest
    } catch (error) {
      this.#giveUp(messageOf(error), { isSetUp: true, mayRecover: true })
    }
  }

  #wake(): void {
    // The work starts in a later turn, so that what is posted together is there together.
    this.working ??= Promise.resolve().then(() => this.#work())
  }

  async #work(): Promise<void> {
    for (let item = this.mailbox.take(); item; item = this.mailbox.take())
      await ("event" in item ? this.#deliver(item) : item.run())
    this.working = undefined
    this.#showFailure()
  }

  async #deliver(letter: Letter): Promise<void> {
    const { event, signal } = letter
    const topic = event.type === "FileChecked" ? `FileChecked for ${event.file}` : event.type
    try {
      await this.#take(letter, signal, topic, () => this.#ask("handle", event))
      this.mailbox.settle(letter, undefined)
    } catch (error) {
      if (signal?.aborted || this.#stopping.signal.aborted) return
      const isSetUp = error instanceof FsliveError && error.code === "usage"
      const message = isSetUp ? error.message : `It failed on ${topic}: ${messageOf(error)}`
      if (message !== this.mailbox.failure?.message) log(`Plugin ${this.name}: ${message}`)
      this.mailbox.settle(letter, { message, isSetUp })
    }
  }

  /** One turn of the plugin's code. */
  async #take<T>(
    letter: Letter | undefined,
    outdated: AbortSignal | undefined,
    topic: string,
    ask: () => Promise<T>,
    limitSec: number = this.spec.timeoutSec,
  ): Promise<T> {
    const signal = AbortSignal.any([this.#stopping.signal, ...(outdated ? [outdated] : [])])
    signal.throwIfAborted()
    const time = new OwnTime(limitSec, () =>
      this.#giveUp(`It took more than ${limitSec} s on ${topic}, and was stopped.`),
    )
    const abort = (): void => void this.#ask("abort").catch(() => {})
    this.#turn = { letter, signal, time, changed: new Set() }
    let onStop = (): void => {}
    try {
      outdated?.addEventListener("abort", abort)
      return await new Promise<T>((resolve, reject) => {
        this.#stopping.signal.addEventListener("abort", (onStop = () => reject(this.#stopping.signal.reason)))
        // When the socket closes, the process's own last words say more.
        ask().then(resolve, (error: unknown) =>
          error instanceof FsliveError ? reject(error) : void delay(lastWordsMs).then(() => reject(error)),
        )
      })
    } finally {
      this.#stopping.signal.removeEventListener("abort", onStop)
      outdated?.removeEventListener("abort", abort)
      time.stop()
      this.#turn = undefined
    }
  }

  #side(): DaemonSide {
    const { cache } = this.#neighbours
    const serve = <T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> => {
      const turn = this.#turn
      return turn ? turn.time.without(() => work(turn.signal)) : work(this.#stopping.signal)
    }
    return {
      loadedFrom: (files) => void (this.loadedFrom = files),
      tell: (effect) => this.#apply(effect),
      call: (name, input) => serve((signal) => this.#neighbours.call(name, input, signal)),
      run: (line) => serve((signal) => this.#neighbours.run(line, line.finishes ? this.#stopping.signal : signal)),
      recall: (key) => cache?.get(key),
      remember: (key, value) => cache?.set(key, value),
    }
  }

  #apply(effect: Effect): void {
    const { ledger } = this.#neighbours
    const turn = this.#turn
    const depth = turn?.letter ? (turn.letter.depth ?? 0) + 1 : 0
    switch (effect.type) {
      case "status":
        return void (this.#summary = effect.text)
      case "clear":
        return ledger.clear(this)
      case "post":
        return this.post({ event: { type: "Message", message: effect.message }, depth })
      case "emit":
        if (effect.event.type === "Custom" || !turn?.signal.aborted) this.#neighbours.onEmit(this, effect.event, depth)
        return
      case "report": {
        const { file, diagnostics } = effect
        if (diagnostics.length > 0 && ledger.fileCount >= limits.pluginFiles)
          return this.#giveUp(`Plugins have reported on ${withCommas(limits.pluginFiles)} files, which is the limit.`)
        if (diagnostics.length > 0) this.#neighbours.follow(file)
        ledger.set(this, file, turn?.changed.has(file) ? diagnostics.filter(({ line }) => line === 0) : diagnostics)
      }
    }
  }

  #giveUp(message: string, { isSetUp = false, mayRecover = "builtIn" in this.spec } = {}): void {
    if (this.#stopping.signal.aborted) return
    const advice = mayRecover ? "" : ` Mend it, or run fslive plugin ${this.name} restart.`
    this.fatal = { message: message + advice, isSetUp, mayRecover }
    log(`Plugin ${this.name}: ${message}`)
    // A built-in plugin that hangs may hold up the others in its process.
    if (!isSetUp) this.#process.stop()
    this.#end(new FsliveError("unavailable", `The plugin ${this.name} has failed. ${this.fatal.message}`))
    this.#showFailure()
  }

  #end(reason: FsliveError): void {
    this.#stopping.abort(reason)
    this.mailbox.empty()
    this.#neighbours.ledger.clear(this)
    if ("use" in this.spec) this.#process.stop()
  }

  /** What a failed plugin did not look at is not known to be clean, so the failure is an error. */
  #showFailure(): void {
    const { ledger, configFile } = this.#neighbours
    if (isCancellation(this.#stopping.signal.reason)) return
    const failure = this.fatal ?? this.mailbox.failure
    const code = failure?.isSetUp ? "plugin-setup" : "plugin-failed"
    const diagnostics = failure ? [errorOn(configFile, this.name, code, `${this.name}: ${failure.message}`)] : []
    ledger.set(this.mailbox, configFile, diagnostics)
  }
}
