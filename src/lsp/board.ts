import type { Connection } from "vscode-languageserver"
import type { DaemonEvent } from "../operations/events.ts"
import type { Files } from "./files.ts"
import type { Notifications, Status, TestState } from "./protocol.ts"
import { shownStateOf, stateOf, type TestResult } from "./test-states.ts"

type Standing = { tests: readonly TestResult[]; errors: number; isConnected: boolean }

/** What fslive's own editor plugins show beside the code. Other editors are sent none of it. */
export class Board {
  readonly #connection: Connection
  readonly #files: Files
  readonly #isWanted: boolean
  readonly #workspaces = new Map<string, Standing>()
  readonly #activities = new Map<symbol, string>()
  readonly #apps = new Map<string, { name: string; outcome: string }>()
  #session: string | undefined
  #status = ""

  constructor(connection: Connection, files: Files, isWanted: boolean) {
    this.#connection = connection
    this.#files = files
    this.#isWanted = isWanted
  }

  send<Name extends keyof Notifications>(name: Name, news: Notifications[Name]): void {
    if (this.#isWanted) this.#connection.sendNotification(name, news).catch(() => {})
  }

  print(text: string): void {
    if (text) this.send("fslive/output", { text })
  }

  /** Shows what a step is doing, until the returned function is called with nothing. */
  activity(): (message?: string) => void {
    const key = Symbol()
    return (message) => {
      if (message === undefined) this.#activities.delete(key)
      else this.#activities.set(key, message)
      this.#sendStatus()
    }
  }

  showWorkspace(workspace: string, news: Partial<Standing>): void {
    const earlier = this.#workspaces.get(workspace) ?? { tests: [], errors: 0, isConnected: true }
    this.#workspaces.set(workspace, { ...earlier, ...news })
    if (news.tests && this.#isWanted) this.send("fslive/tests", { tests: this.#testStates() })
    this.#sendStatus()
  }

  showSession(label: string | undefined): void {
    this.#session = label
    this.#sendStatus()
  }

  /** Without a name, it has ended. */
  showApp(id: string, name: string | undefined): void {
    if (name === undefined) this.#apps.delete(id)
    else this.#apps.set(id, { name, outcome: "running" })
    this.#sendStatus()
  }

  showReload({ app: id, outcome, reason, edits, milliseconds }: Extract<DaemonEvent, { type: "reload" }>): void {
    const app = this.#apps.get(id)
    const text = `${app?.name ?? "The app"} ${
      {
        patched: `was patched in ${Math.round(milliseconds)} ms: ${edits.join(", ")}`,
        restarted: `was restarted: ${reason}`,
        unchanged: "is unchanged.",
        "needs-restart": `needs a restart: ${reason}`,
        errors: "stays on the last good code, because of errors.",
      }[outcome]
    }`
    if (app) app.outcome = outcome === "errors" ? "on old code" : outcome
    this.print(`${text}\n`)
    this.send("fslive/reloaded", { outcome, ok: outcome !== "errors" && outcome !== "needs-restart", text })
    this.#sendStatus()
  }

  #tests(): TestResult[] {
    return [...this.#workspaces.values()].flatMap(({ tests }) => tests)
  }

  #testStates(): TestState[] {
    const uriOf = this.#files.uris()
    return this.#tests().map((test) => shownStateOf(test, uriOf))
  }

  #sendStatus(): void {
    if (!this.#isWanted) return
    const status = this.#statusNow()
    if (JSON.stringify(status) !== this.#status) this.send("fslive/status", status)
    this.#status = JSON.stringify(status)
  }

  #statusNow(): Status {
    const [all, tests, activity] = [
      [...this.#workspaces.values()],
      this.#tests(),
      [...this.#activities.values()].at(-1),
    ]
    if (!activity && all.some(({ isConnected }) => !isConnected))
      return { state: "stopped", text: "stopped until the next edit" }
    const errors = all.reduce((sum, one) => sum + one.errors, 0)
    const has = (wanted: string): boolean => tests.some(({ outcome }) => outcome === wanted)
    const verdict = errors > 0 || has("failed") ? "failed" : has("passed") && !has("stale") ? "passed" : "idle"
    const parts = [
      activity,
      errors > 0 ? `✗ ${errors} error${errors === 1 ? "" : "s"}` : tests.length > 0 && stateOf(tests),
      this.#session,
      ...Array.from(this.#apps.values(), ({ name, outcome }) => `${name} ${outcome}`),
    ]
    return { state: activity ? "busy" : verdict, text: parts.filter(Boolean).join(" · ") || "ready" }
  }
}
