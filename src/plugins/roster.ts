import { FsliveError } from "../base/errors.ts"
import { PluginProcess } from "./plugin-process.ts"
import { type Neighbours, Runner } from "./runner.ts"
import type { Spec } from "./specs.ts"

/** Starts, replaces and stops the plugins. The built-in ones share a process, and each other one has its own. */
export class Roster {
  runners: readonly Runner[]
  readonly #neighbours: Neighbours
  #shared: PluginProcess | undefined

  /** `onLoaded` is called whenever a plugin's loading has ended, well or not. */
  constructor(specs: readonly Spec[], onLoaded: () => void, neighbours: Omit<Neighbours, "admit" | "onLoaded">) {
    this.#neighbours = { ...neighbours, onLoaded, admit: (runner, name) => this.#admit(runner, name) }
    this.runners = specs.map((spec) => this.#start(spec))
  }

  /** Those that take events. */
  get ready(): Runner[] {
    return this.runners.filter(({ manifest, fatal }) => manifest && !fatal)
  }

  get codeFiles(): string[] {
    return this.runners.flatMap(({ loadedFrom }) => loadedFrom.map(([file]) => file))
  }

  others(runner: Runner): Runner[] {
    return this.runners.filter((other) => other !== runner)
  }

  /** Settles at a moment when none has anything to do. */
  async rest(): Promise<void> {
    while (this.runners.some(({ working }) => working !== undefined))
      await Promise.all(this.runners.flatMap(({ working }) => working ?? []))
  }

  restart(old: Runner): Runner {
    old.stop()
    const next = this.#start(old.spec)
    this.runners = this.runners.map((runner) => (runner === old ? next : runner))
    return next
  }

  reloadChanged(hashOf: (file: string) => string): void {
    for (const runner of this.runners)
      if (runner.loadedFrom.some(([file, hash]) => hashOf(file) !== hash)) this.restart(runner)
  }

  /** Tries again what has failed. A plugin that hung stays stopped, since it would only hang again. */
  retry(): void {
    for (const runner of this.runners)
      if (runner.fatal?.mayRecover) this.restart(runner)
      else runner.retry()
  }

  stop(): void {
    for (const runner of this.runners) runner.stop()
    this.#shared?.stop()
  }

  #start(spec: Spec): Runner {
    const { root } = this.#neighbours.surroundings
    if ("use" in spec) return new Runner(spec, new PluginProcess(spec.name, root, true), this.#neighbours)
    if (this.#shared?.hasEnded !== false) this.#shared = new PluginProcess("host", root, false)
    return new Runner(spec, this.#shared, this.#neighbours)
  }

  #admit(runner: Runner, name: string): void {
    if (["compiler", "fslive", ...this.others(runner).map((other) => other.name)].includes(name))
      throw new FsliveError("usage", `The name ${name} is taken. Give the plugin another.`)
  }
}
