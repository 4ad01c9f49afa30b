import { setTimeout as delay } from "node:timers/promises"
import type { Diagnostic } from "../base/diagnostic.ts"
import { isCancellation, messageOf } from "../base/errors.ts"
import { isSameFile } from "../base/file-names.ts"
import { hashOf } from "../base/hash.ts"
import { call, type CallOptions, callRunning } from "../cli/client.ts"
import type { Place } from "../operations/define.ts"
import type { DaemonEvent } from "../operations/events.ts"
import type { OutputOf } from "../operations/index.ts"
import type { Board } from "./board.ts"
import type { CoverageMarks } from "./coverage.ts"
import type { Files } from "./files.ts"
import { onLine, type Problems } from "./problems.ts"
import { cursorAnswered, isUsageError } from "./requests.ts"
import type { Settings } from "./settings.ts"
import { asDeclared, failuresOf, type TestResult, withResults } from "./test-states.ts"

export type Editor = {
  readonly files: Files
  readonly problems: Problems
  readonly settings: Settings
  readonly board: Board
  readonly coverage: CoverageMarks
  /** Whether tests run unasked. It starts as the settings say. */
  readonly live: { isOn: boolean }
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
  #watching = new AbortController()
  #checkedTexts = ""

  constructor(editor: Editor, place: Place, workspace: string | null, key: string) {
    this.#editor = editor
    this.place = place
    this.workspace = workspace
    this.#key = key
    this.restart()
    if (workspace !== null) void this.#listen("follow", (event) => this.#hear(event), this.#closed.signal)
  }

  /** Takes up a change in what runs unasked. */
  restart(): void {
    this.#recheck()
    this.#watching.abort()
    this.#watching = new AbortController()
    if (this.workspace === null || !this.#editor.live.isOn) return
    // A watcher hears when a data file changes, and when a fresh process corrects a result.
    const signal = AbortSignal.any([this.#watching.signal, this.#closed.signal])
    void this.#listen("watch", ({ type }) => type === "tests" && this.#recheck(), signal)
  }

  /** The sources have changed, so no earlier result stands. */
  refresh(edited?: string): void {
    this.#editor.coverage.clear(this.#key)
    // A failure stays in view until its new verdict, if one is coming.
    const lapses = ({ outcome }: TestResult): boolean =>
      outcome === "passed" || (outcome === "failed" && !this.#editor.live.isOn)
    if (!this.#editor.live.isOn) this.#report("tests", [])
    if (this.tests.some(lapses))
      this.#showTests(this.tests.map((test) => (lapses(test) ? { ...test, outcome: "stale" } : test)))
    this.#recheck(edited)
  }

  /** A file was opened or closed, which changes the sources only if its text is not the disk's. */
  revisit(uri?: string): void {
    if (textsOf(this.#editor.files) === this.#checkedTexts) this.#recheck(uri)
    else this.refresh(uri)
  }

  /** Call it as a run that the user asked for begins. What it returns shows the results, unless they have typed since. */
  expectRun(): (report: OutputOf<"test">) => void {
    const before = textsOf(this.#editor.files)
    return ({ tests: ran, problems }) => {
      if (textsOf(this.#editor.files) !== before) return
      const tests = withResults(this.tests, ran)
      this.#report("tests", failuresOf({ tests, problems }, this.#key))
      this.#showTests(tests)
    }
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
        await cursorAnswered()
        signal.throwIfAborted()
        this.#checkedTexts = textsOf(this.#editor.files)
        if (!this.#editor.settings.testsOnly) await this.#diagnose(edited, options)
        if (this.workspace === null) return
        await this.#test(this.workspace, options)
        await this.#editor.coverage.renew(this.workspace, this.place, options)
      })
      .catch((error: unknown) => {
        if (signal.aborted) return
        // A save, or another editor's text, came first.
        if (isCancellation(error)) return this.#recheck(edited)
        this.#show({ errors: 1 })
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
    const early = setTimeout(() => void (edited && showEarly(files.pathOf(edited)).catch(() => {})), patienceMs)
    const compiling = this.workspace === null ? undefined : call("checkUnsaved", { ...this.place, buffers }, options)
    const { diagnostics = [], checked = [] } =
      (await Promise.resolve(compiling).finally(() => ((isCompiled = true), clearTimeout(early)))) ?? {}
    // An error elsewhere stops the compiler, and must not hide those of the files that the user is looking at.
    for (const file of this.#paths())
      if (!checked.some((one) => isSameFile(one, file))) diagnostics.push(...(await checkFile(file)))
    options.signal?.throwIfAborted()
    this.#report("compiler", diagnostics)
    this.#show({ errors: errorsIn(diagnostics), isConnected: true })
    this.#editor.outdate("types")
  }

  async #test(workspace: string, options: CallOptions): Promise<void> {
    const { files, live, settings } = this.#editor
    if (!live.isOn) {
      const { tests } = await call("discover", this.place, options)
      options.signal?.throwIfAborted()
      if (settings.testsOnly) this.#show({ errors: 0, isConnected: true })
      // A result of a run that the user asked for stands until the next edit.
      return this.#showTests(asDeclared(tests, this.tests))
    }
    const report = await call("testLive", { ...this.place, buffers: files.unsaved() }, options)
    options.signal?.throwIfAborted()
    this.#report("tests", failuresOf(report, workspace))
    this.#show({ errors: errorsIn(report.diagnostics) + report.problems.length, isConnected: true })
    this.#showTests(report.tests)
  }

  #hear(event: DaemonEvent): void {
    if (event.type === "generation") this.refresh()
    if (event.type === "reload") this.#editor.board.showReload(event)
    if (event.type === "problems" && !this.#editor.settings.testsOnly)
      this.#report("plugins", event.diagnostics, event.file)
  }

  /** A daemon that the user has stopped stays so until their next edit. */
  async #listen(name: "follow" | "watch", hear: (event: DaemonEvent) => unknown, signal: AbortSignal): Promise<void> {
    const onUpdate: CallOptions["onUpdate"] = (update) => update.type === "event" && hear(update.event)
    while (!signal.aborted) {
      const listening = callRunning(name, this.place, { signal, onUpdate }).catch(() => {})
      if (name === "follow") await this.#catchUp(signal).catch(() => {})
      await listening
      if (name === "follow") this.#show({ isConnected: false })
      await delay(reconnectMs, undefined, { signal }).catch(() => {})
    }
  }

  async #catchUp(signal: AbortSignal): Promise<void> {
    const { diagnostics } = await callRunning("problems", this.place, { signal })
    this.#show({ isConnected: true })
    if (!this.#editor.settings.testsOnly) this.#report("plugins", diagnostics)
  }

  #paths(): string[] {
    return Array.from(this.uris, (uri) => this.#editor.files.pathOf(uri))
  }

  #report(source: string, diagnostics: readonly Diagnostic[], file?: string): void {
    this.#editor.problems.set(`${source} ${this.#key}`, diagnostics, file)
  }

  #showTests(tests: readonly TestResult[]): void {
    this.tests = tests
    this.#show({ tests })
    this.#editor.outdate("tests")
  }

  #show(news: Parameters<Board["showWorkspace"]>[1]): void {
    if (this.workspace !== null) this.#editor.board.showWorkspace(this.workspace, news)
  }
}

function textsOf(files: Files): string {
  return hashOf(JSON.stringify(files.unsaved()))
}

function errorsIn(diagnostics: readonly Diagnostic[]): number {
  return diagnostics.filter(({ severity }) => severity === "error").length
}

function remarkOn(file: string, error: unknown): Diagnostic {
  return onLine(file, 1, { severity: "warning", source: "fslive", message: messageOf(error) })
}
