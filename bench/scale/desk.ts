import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../../src/base/errors.ts"
import type { OutputOf } from "../../src/operations/index.ts"
import { Client } from "../client.ts"
import { fsliveCommand } from "../commands.ts"
import type { Save } from "../edits.ts"
import type { Sample } from "../ours.ts"
import { Server } from "../reload/server.ts"
import { type ProcessKind, processesByKind } from "../resources.ts"
import type { ScalePlan } from "./plan.ts"
import type { Shop } from "./shop.ts"

export type Timed = Sample & { readonly compiledFiles: number }

/** A daemon at work on a shop, with whatever a developer has open beside it: a watch, the app and a session. */
export class Desk {
  readonly shop: Shop
  readonly #plan: ScalePlan
  readonly #status: OutputOf<"status">
  readonly #client: Client
  #watch: Client | undefined
  #app: Server | undefined

  /** The daemon must be running. */
  static async open(plan: ScalePlan, shop: Shop): Promise<Desk> {
    const status = await plan.commands.run(fsliveCommand(plan.home, shop.folder, ["status", "--json"]))
    const desk = new Desk(plan, shop, JSON.parse(status) as OutputOf<"status">)
    await desk.#client.follow()
    return desk
  }

  private constructor(plan: ScalePlan, shop: Shop, status: OutputOf<"status">) {
    this.#plan = plan
    this.shop = shop
    this.#status = status
    this.#client = this.#connect()
  }

  async watch(): Promise<void> {
    if (this.#watch) return
    const report = await this.#client.call("test", this.#place)
    await (this.#watch = this.#connect()).watch(this.#place)
    await this.#client.next("tests", ({ generation }) => generation === report.generation)
    await this.#client.confirmation(report)
  }

  stopWatching(): void {
    this.#watch?.close()
    this.#watch = undefined
  }

  async runApp(): Promise<Server> {
    const { commands, home } = this.#plan
    const command = fsliveCommand(home, join(this.shop.folder, "App"), ["run"])
    return (this.#app ??= await Server.start(commands, command, "/stamp/Core/1"))
  }

  async evaluate(): Promise<void> {
    const { ok } = await this.#client.call("eval", { ...this.#place, code: "Reports.Part1.stamp ()" })
    if (!ok) throw new FsliveError("unavailable", "The session could not call the solution's code.")
  }

  /** From the write until its diagnostics. */
  async check(save: Save): Promise<Timed> {
    const { start, at, event } = await this.#client.save(save)
    if (!event.ok) throw new FsliveError("unavailable", `An edit of ${save.file} does not compile.`)
    const { phases, compiledFiles } = event
    return { file: save.file, milliseconds: at - start, phases, compiledFiles: compiledFiles.length }
  }

  /** From the write until the watch has its verdict and the app its patch, as far as they are open. */
  async save(save: Save): Promise<Timed> {
    const { start, at: compiledAt, event: compiled } = await this.#client.save(save)
    const awaited = new Set([...(this.#watch ? ["tests" as const] : []), ...(this.#app ? ["reload" as const] : [])])
    let [end, phases] = [compiledAt, {}]
    while (awaited.size > 0) {
      const { event, at } = await this.#client.next([...awaited], (one) => one.generation >= compiled.generation)
      if (event.type === "tests" && event.ok !== compiled.ok)
        throw new FsliveError("unavailable", `The verdict after an edit of ${save.file} is wrong.`)
      if (event.type === "tests") phases = event.phases
      awaited.delete(event.type)
      end = at
    }
    return {
      file: save.file,
      milliseconds: end - start,
      phases: { diagnostics: compiledAt - start, ...phases },
      compiledFiles: compiled.compiledFiles.length,
    }
  }

  /** From the write until the app's first response that shows it. */
  async patch(turn: number): Promise<Sample> {
    const save = this.shop.body(turn)
    const milliseconds = await (await this.runApp()).time(save)
    const { generation } = (await this.#client.next("generation", (one) => one.changedFiles.includes(save.file))).event
    const { event } = await this.#client.next("reload", (one) => one.generation >= generation)
    if (event.outcome !== "patched") throw new FsliveError("unavailable", `A save was not patched: ${event.reason}`)
    // The survey comes after the new code has begun to answer.
    const { survey: _, ...phases } = event.phases
    return { file: save.file, milliseconds, phases }
  }

  async series<T>(count: number, step: (turn: number) => Promise<T>): Promise<T[]> {
    const samples: T[] = []
    while (samples.length < count) {
      await delay(this.#plan.pauseMs)
      samples.push(await step(samples.length))
    }
    return samples
  }

  async processes(): Promise<ProcessKind[]> {
    const { pid, apps } = await this.#client.call("status", {})
    return processesByKind([pid, ...apps.map((app) => app.pid)])
  }

  /** Leaves the solution as it was generated, and compiled. */
  async close(): Promise<void> {
    this.stopWatching()
    for (const { file, text } of this.shop.restored()) writeFileSync(file, text)
    await this.#client.call("check", this.#place)
    this.#client.close()
  }

  get #place(): { directory: string } {
    return { directory: this.shop.folder }
  }

  #connect(): Client {
    return new Client(this.#status.url, readFileSync(this.#status.tokenFile, "utf8").trim())
  }
}
