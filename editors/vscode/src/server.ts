import { homedir } from "node:os"
import { type CancellationToken, commands, type Disposable, EventEmitter, extensions, window, workspace } from "vscode"
import { ExecuteCommandRequest, LanguageClient, State } from "vscode-languageclient/node"
import type { Notifications, Target } from "../../../src/lsp/protocol.ts"
import { languages } from "./colouring.ts"
import { serverAt } from "./program.ts"

const ionide = "Ionide.Ionide-fsharp"

/** The one `fslive lsp` of a window. The language client starts it again when it dies. */
export class Server {
  readonly #started = new EventEmitter<void>()
  readonly onStarted = this.#started.event
  readonly #listeners = new Map<string, ((news: never) => void)[]>()
  readonly #log = window.createOutputChannel("fslive server", { log: true })
  #client: LanguageClient | undefined
  #starting = Promise.resolve()
  #launch = ""
  #problem = "fslive has not started."

  get isRunning(): boolean {
    return this.#client?.state === State.Running
  }

  /** Call it before the first start. */
  on<Name extends keyof Notifications>(name: Name, listener: (news: Notifications[Name]) => void): void {
    this.#listeners.set(name, [...(this.#listeners.get(name) ?? []), listener])
  }

  /** Starts it, and again whenever what it would be started with has changed. */
  follow(): Disposable[] {
    const update = (): void => void (JSON.stringify(launchNow()) === this.#launch || this.restart())
    update()
    return [
      workspace.onDidGrantWorkspaceTrust(update),
      workspace.onDidChangeConfiguration(update),
      extensions.onDidChange(update),
      this.#log,
    ]
  }

  restart(): Promise<void> {
    const launch = launchNow()
    this.#launch = JSON.stringify(launch)
    return (this.#starting = this.#starting.then(() => this.stop()).then(() => this.#start(launch)))
  }

  async stop(): Promise<void> {
    const client = this.#client
    this.#client = undefined
    await client?.dispose().catch(() => {})
  }

  async execute<Answer>(command: string, target: Target = {}, token?: CancellationToken): Promise<Answer> {
    await this.#starting
    if (!this.#client) throw new Error(this.#problem)
    const request = { command, arguments: [target] }
    return (await this.#client.sendRequest(ExecuteCommandRequest.type, request, token)) as Answer
  }

  async #start({ isTrusted, path, initializationOptions }: ReturnType<typeof launchNow>): Promise<void> {
    if (!isTrusted) return this.#refuse("restricted", "fslive runs this folder's code, so it waits until you trust it.")
    const executable = serverAt(path, workspace.workspaceFolders?.[0]?.uri.fsPath ?? homedir())
    if (!executable) {
      this.#refuse("not installed", `Cannot find ${path}. Install the npm package fsharp-live, or set fslive.path.`)
      return void this.#offerRepair()
    }
    const client = new LanguageClient("fslive", "fslive", executable, {
      documentSelector: languages.flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
      initializationOptions,
      outputChannel: this.#log,
    })
    client.registerFeature({
      fillClientCapabilities: (capabilities) => void (capabilities.experimental = { fslive: true }),
      initialize() {},
      getState: () => ({ kind: "static" }),
      clear() {},
    })
    for (const name of this.#listeners.keys() as Iterable<keyof Notifications>)
      client.onNotification(name, (news: Notifications[typeof name]) => this.#tell(name, news))
    client.onDidChangeState(({ newState }) => this.#noteState(newState))
    this.#client = client
    await client.start().catch((error: Error) => {
      this.#client = undefined
      this.#refuse("did not start", `fslive did not start: ${error.message}`)
    })
  }

  #noteState(state: State): void {
    void commands.executeCommand("setContext", "fsharpLive.isRunning", state === State.Running)
    this.#tell("fslive/status", {
      state: state === State.Stopped ? "stopped" : "idle",
      text: state === State.Stopped ? "stopped" : "",
    })
    if (state === State.Running) this.#started.fire()
    if (state !== State.Stopped) return
    this.#tell("fslive/tests", { tests: [] })
    this.#tell("fslive/coverage", { files: [] })
  }

  #refuse(text: string, problem: string): void {
    this.#problem = problem
    this.#tell("fslive/status", { state: "stopped", text })
  }

  async #offerRepair(): Promise<void> {
    const choice = await window.showErrorMessage(this.#problem, "Set the Path", "Try Again")
    if (choice === "Set the Path") await commands.executeCommand("workbench.action.openSettings", "fslive.path")
    if (choice === "Try Again") await this.restart()
  }

  #tell<Name extends keyof Notifications>(name: Name, news: Notifications[Name]): void {
    for (const listener of this.#listeners.get(name) ?? []) listener(news as never)
  }
}

function launchNow(): { isTrusted: boolean; path: string; initializationOptions: object } {
  const settings = workspace.getConfiguration("fslive")
  const features = settings.get("languageFeatures")
  const testsOnly = features === "off" || (features !== "on" && extensions.getExtension(ionide) !== undefined)
  const passed = ["liveTests", "coverageMarks", "sln", "proj", "framework"].map(
    (name) => [name, settings.get(name)] as const,
  )
  return {
    isTrusted: workspace.isTrusted,
    path: settings.get<string>("path") || "fslive",
    initializationOptions: { testsOnly, ...Object.fromEntries(passed) },
  }
}
