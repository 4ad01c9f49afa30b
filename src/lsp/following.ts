import { setTimeout as delay } from "node:timers/promises"
import type { Diagnostic } from "../base/diagnostic.ts"
import { isCancellation, messageOf } from "../base/errors.ts"
import { call, type CallOptions, callRunning } from "../cli/client.ts"
import type { Place } from "../operations/define.ts"
import type { DaemonEvent } from "../operations/events.ts"
import type { Files } from "./files.ts"
import { onLine, type Problems } from "./problems.ts"
import { isUsageError } from "./requests.ts"
import type { Settings } from "./settings.ts"
import { failuresOf, type TestResult } from "./test-states.ts"

export type Editor = {
  readonly files: Files
  readonly problems: Problems
  readonly settings: Settings
  /** Shows what a long step is doing, until the returned function is called with nothing. */
  progress(): (message?: string) => void
  /** The editor should ask again for its lenses, or for what it shows of types. */
  outdate(what: "tests" | "types"): void
}

const typingPauseMs = 30
/** A compile that takes longer has gone on to other files, and the edited one need not wait for it. */
const patienceMs = 250
const reconnectMs = 1000

/** Keeps the problems and test states of one workspace current in the editor, or those of one file outside any. */
export class Following {
  /** The open files that belong to it. */
  readonly uris = new Set<string>()
  readonly place: Place
  /** Null for a script, or a file that is in no workspace. */
  readonly workspace: string | null
  tests: readonly TestResult[] = []
  readonly #key: string
  readonly #editor: Editor
  readonly #closed = new AbortController()
  #turn = new AbortController()

  constructor(editor: Editor, place: Place, workspace: string | null, key: string) {
    this.#editor = editor
    this.place = place
    this.workspace = workspace
    this.#key = key
    this.refresh()
    if (workspace === null) return
    void this.#listen("follow", (event) => this.#hear(event))
    // A watcher hears when a data file changes, and when a fresh process corrects a result.
    if (editor.settings.liveTests) void this.#listen("watch", ({ type }) => type === "tests" && this.#recheck())
  }

  /** The sources have changed, so no earlier result stands. */
  refresh(edited?: string): void {
    if (this.tests.some(({ outcome }) => outcome === "passed"))
      this.#showTests(this.tests.map((test) => (test.outcome === "passed" ? { ...test, outcome: "stale" } : test)))
    this.#recheck(edited)
  }

  /** Takes the results of a run that the user asked for. */
  accept(ran: readonly TestResult[]): void {
    const keyOf = ({ project, name }: TestResult): string => `${project} ${name}`
    this.#showTests([...new Map([...this.tests, ...ran].map((test) => [keyOf(test), test])).values()])
  }

  close(): void {
    this.#closed.abort()
    for (const source of ["compiler", "plugins", "tests"]) this.#report(source, [])
  }

  #recheck(edited?: string): void {
    this.#turn.abort()
    this.#turn = new AbortController()
    const signal = AbortSignal.any([this.#turn.signal, this.#closed.signal])
    const progress = this.#editor.progress()
    const options: CallOptions = {
      signal,
      onUpdate: (update) => update.type === "progress" && progress(update.message),
    }
    delay(typingPauseMs, undefined, { signal })
      .then(async () => {
        if (!this.#editor.settings.testsOnly) await this.#diagnose(edited, options)
        if (this.workspace !== null) await this.#test(this.workspace, options)
      })
      .catch((error: unknown) => {
        if (signal.aborted) return
        // A save, or another editor's text, came first.
        if (isCancellation(error)) return this.#recheck(edited)
        this.#report(
          "compiler",
          this.#paths().map((file) => remarkOn(file, error)),
        )
      })
      .finally(() => progress())
  }

  async #diagnose(edited: string | undefined, options: CallOptions): Promise<void> {
    const { files } = this.#editor
    const buffers = files.unsaved()
    const checkFile = async (file: string): Promise<Diagnostic[]> => {
      const answer = await call("checkFile", { ...this.place, buffers, file }, options).catch((error: unknown) =>
        isUsageError(error) ? { diagnostics: [remarkOn(file, error)] } : Promise.reject(error as Error),
      )
      return answer.diagnostics
    }
    let isCompiled = false
    const showEarly = async (file: string): Promise<void> => {
      const found = await checkFile(file)
      if (!isCompiled && !options.signal?.aborted) this.#report("compiler", found, file)
    }
    const early = setTimeout(() => edited && showEarly(files.pathOf(edited)).catch(() => {}), patienceMs)
    const compiling = this.workspace === null ? undefined : call("checkUnsaved", { ...this.place, buffers }, options)
    const { diagnostics = [], checked = [] } =
      (await Promise.resolve(compiling).finally(() => ((isCompiled = true), clearTimeout(early)))) ?? {}
    // An error elsewhere stops the compiler, and must not hide those of the files that the user is looking at.
    for (const file of this.#paths()) if (!checked.includes(file)) diagnostics.push(...(await checkFile(file)))
    options.signal?.throwIfAborted()
    this.#report("compiler", diagnostics)
    this.#editor.outdate("types")
  }

  async #test(workspace: string, options: CallOptions): Promise<void> {
    const { files, settings } = this.#editor
    if (!settings.liveTests) {
      const { tests } = await call("discover", this.place, options)
      return this.#showTests(
        tests.map(({ name, project, file, line }) => ({ name, project, outcome: "stale", definedAt: { file, line } })),
      )
    }
    const report = await call("testLive", { ...this.place, buffers: files.unsaved() }, options)
    options.signal?.throwIfAborted()
    this.#report("tests", failuresOf(report, workspace))
    this.#showTests(report.tests)
  }

  #hear(event: DaemonEvent): void {
    if (event.type === "generation") this.refresh()
    if (event.type === "problems" && !this.#editor.settings.testsOnly)
      this.#report("plugins", event.diagnostics, event.file)
  }

  /** A daemon that the user has stopped stays so until their next edit. */
  async #listen(name: "follow" | "watch", hear: (event: DaemonEvent) => unknown): Promise<void> {
    const { signal } = this.#closed
    const onUpdate: CallOptions["onUpdate"] = (update) => update.type === "event" && hear(update.event)
    while (!signal.aborted) {
      const listening = callRunning(name, this.place, { signal, onUpdate }).catch(() => {})
      if (name === "follow" && !this.#editor.settings.testsOnly)
        await callRunning("problems", this.place, { signal }).then(
          ({ diagnostics }) => this.#report("plugins", diagnostics),
          () => {},
        )
      await listening
      await delay(reconnectMs, undefined, { signal }).catch(() => {})
    }
  }

  #paths(): string[] {
    return Array.from(this.uris, (uri) => this.#editor.files.pathOf(uri))
  }

  #report(source: string, diagnostics: readonly Diagnostic[], file?: string): void {
    this.#editor.problems.set(`${source} ${this.#key}`, diagnostics, file)
  }

  #showTests(tests: readonly TestResult[]): void {
    this.tests = tests
    this.#editor.outdate("tests")
  }
}

function remarkOn(file: string, error: unknown): Diagnostic {
  return onLine(file, 1, { severity: "warning", source: "fslive", message: messageOf(error) })
}
