import { constants } from "node:os"
import { setTimeout as delay } from "node:timers/promises"
import { z } from "zod"
import type { Diagnostic } from "../base/diagnostic.ts"
import { environmentWith } from "../base/environment.ts"
import { messageOf } from "../base/errors.ts"
import type { Progress } from "../base/log.ts"
import { onOutput, outputDrained } from "../processes/run.ts"
import { describeExit, type Spawned, spawnOwned } from "../processes/spawn.ts"
import type { Workspace } from "../workspace/workspace.ts"
import type { Apps } from "./apps.ts"
import type { Launch, RunRequest } from "./launch.ts"

export const hostedAppStatus = z.object({
  id: z.string(),
  project: z.string(),
  pid: z.int(),
  exitCode: z.int().nullable().describe("Null while it runs. As a shell reports it."),
  urls: z.array(z.string()).describe("Where ASP.NET Core said that it listens."),
  /** The end of its standard output and standard error, and how many characters came before that. */
  output: z.string().describe("The end of its standard output and standard error."),
  dropped: z.int().describe("How many characters came before that."),
})

export type HostedAppStatus = z.infer<typeof hostedAppStatus>

const keptOutput = 20_000
const mostUrls = 20
const shutdownLimitMs = 2000
/** How long a new process gets to listen or to fail, before it is reported as it is. */
const startUpMs = { web: 15_000, other: 2000 }

/** An app that the daemon starts itself, for a caller with no terminal. It has no input, and its output is kept. */
export class HostedApp {
  readonly workspace: Workspace
  /** Its process has ended for good. The errors are those that kept it from starting. */
  readonly ended: Promise<Diagnostic[]>
  readonly #apps: Apps
  readonly #leave = new AbortController()
  readonly #status: HostedAppStatus = { id: "", project: "", pid: 0, exitCode: null, urls: [], output: "", dropped: 0 }
  #process: Spawned | undefined
  #replacement: Promise<void> = Promise.resolve()
  #startUp: Promise<unknown>
  #endStartUp = (): void => {}

  constructor(apps: Apps, workspace: Workspace, request: RunRequest, progress: Progress) {
    this.workspace = workspace
    this.#apps = apps
    this.#startUp = new Promise<void>((resolve) => (this.#endStartUp = resolve))
    this.ended = this.#run(request, progress)
    this.ended.catch(() => {})
  }

  status(): HostedAppStatus {
    return { ...this.#status }
  }

  /** Resolves once its newest process listens, has ended, or has had its time to do either. */
  async settled(): Promise<void> {
    await Promise.race([this.#startUp, this.ended])
  }

  async stop(): Promise<void> {
    // Closing the patcher's channel would end it before it could finish its requests.
    await this.#endProcess()
    this.#leave.abort()
    await this.ended.catch(() => {})
  }

  async #run(request: RunRequest, progress: Progress): Promise<Diagnostic[]> {
    const launch = (id: string, how: Launch): void => void (this.#replacement = this.#launch(id, how))
    try {
      return await this.#apps.run(this.workspace, request, { progress, launch, reloaded: () => {} }, this.#leave.signal)
    } finally {
      this.#leave.abort()
      await this.#replacement
      await this.#endProcess()
    }
  }

  async #launch(id: string, launch: Launch): Promise<void> {
    const app = this.#apps.find(id)
    if (this.#status.id) this.#startUp = new Promise<void>((resolve) => (this.#endStartUp = resolve))
    const endStartUp = this.#endStartUp
    await this.#endProcess()
    if (!app || this.#leave.signal.aborted) return
    const spawned = (this.#process = spawnOwned({ ...launch, env: environmentWith(launch), runsUserCode: true }))
    const pid = spawned.process.pid ?? 0
    Object.assign(this.#status, { id, project: app.project.path, pid, exitCode: null, urls: [] })
    let unfinishedLine = ""
    onOutput(spawned, (text) => {
      this.#keep(text)
      const lines = (unfinishedLine + text).split("\n")
      unfinishedLine = lines.pop()?.slice(-keptOutput) ?? ""
      this.#status.urls = Array.from(new Set([...this.#status.urls, ...lines.flatMap(urlIn)])).slice(0, mostUrls)
      if (this.#status.urls.length > 0 && lines.some((line) => line.includes("Application started"))) endStartUp()
    })
    app.started(pid)
    const isWeb = app.project.frameworkReferences.includes("Microsoft.AspNetCore.App")
    void delay(isWeb ? startUpMs.web : startUpMs.other, null, { ref: false }).then(endStartUp)
    void this.#exitCodeOf(spawned).then(async (exitCode) => {
      const isReplaced = this.#process === spawned && exitCode !== 0 && (await app.isReplaced(pid))
      if (isReplaced || this.#process !== spawned) return
      Object.assign(this.#status, { exitCode, urls: [] })
      this.#leave.abort()
    })
  }

  async #endProcess(): Promise<void> {
    const spawned = this.#process
    this.#process = undefined
    if (!spawned || this.#status.exitCode !== null) return
    const force = setTimeout(() => void spawned.kill(), shutdownLimitMs)
    spawned.process.kill("SIGTERM")
    Object.assign(this.#status, { exitCode: await this.#exitCodeOf(spawned), urls: [] })
    clearTimeout(force)
  }

  async #exitCodeOf(spawned: Spawned): Promise<number> {
    try {
      const exit = await spawned.exited
      await outputDrained(spawned)
      if (exit.passedMemoryLimit) this.#keep(`It was ended with ${describeExit(exit)}.\n`)
      return exit.code ?? 128 + constants.signals[(exit.signal ?? "SIGKILL") as NodeJS.Signals]
    } catch (error) {
      this.#keep(`It did not start: ${messageOf(error)}\n`)
      return 127
    }
  }

  #keep(text: string): void {
    const all = this.#status.output + text
    this.#status.output = all.slice(-keptOutput)
    this.#status.dropped += all.length - this.#status.output.length
  }
}

function urlIn(line: string): string[] {
  return /Now listening on: "?(https?:[^\s"]+)/.exec(line)?.slice(1) ?? []
}
