import { createInterface, type Interface } from "node:readline"
import { printable } from "../base/text.ts"
import { historyLength, readHistory, remember } from "./history.ts"

export type EditorOptions = {
  /** The names that can end a dotted name. */
  readonly complete: (name: string) => Promise<readonly string[]>
  /** Ctrl+C was pressed. What was typed or pasted ahead has been dropped. */
  readonly onInterrupt: () => void
}

type Completions = [candidates: string[], typed: string]

/** Reads lines from a terminal, with history and completion. Lines that arrive early, as in a paste, wait their turn. */
export class LineEditor {
  readonly #terminal: Interface
  readonly #waiting: string[] = []
  #reader: { readonly prompt: () => string; readonly wake: () => void } | undefined
  #isClosed = false

  constructor({ complete, onInterrupt }: EditorOptions) {
    this.#terminal = createInterface({
      input: process.stdin,
      // With stdout redirected, the typing still has to show.
      output: process.stdout.isTTY ? process.stdout : process.stderr,
      terminal: true,
      prompt: "",
      history: readHistory().toReversed(),
      historySize: historyLength,
      completer: (line: string, done: (error: null, result: Completions) => void) =>
        void completionsOf(line, complete).then((result) => done(null, result)),
    })
    this.#terminal.on("line", (line) => {
      remember(line)
      // F# refuses tabs, which only a paste can bring.
      this.#waiting.push(line.replace(/^\t+/, (tabs) => "    ".repeat(tabs.length)))
      this.#terminal.setPrompt("")
      this.#reader?.wake()
    })
    this.#terminal.on("close", () => {
      this.#isClosed = true
      if (this.#reader) process.stderr.write("\n")
      this.#reader?.wake()
    })
    this.#terminal.on("SIGINT", () => {
      this.#waiting.length = 0
      onInterrupt()
      this.#terminal.setPrompt(this.#reader?.prompt() ?? "")
      this.#terminal.write(null, { ctrl: true, name: "e" })
      if (this.#reader) process.stderr.write("^C\n")
      this.#terminal.write(null, { ctrl: true, name: "u" })
    })
  }

  /** Undefined once the user has pressed Ctrl+D. */
  async read(prompt: () => string): Promise<string | undefined> {
    if (this.#waiting.length === 0 && !this.#isClosed) {
      this.#terminal.setPrompt(prompt())
      this.#terminal.prompt(true)
      await new Promise<void>((wake) => (this.#reader = { prompt, wake }))
      this.#reader = undefined
    }
    return this.#waiting.shift()
  }

  close(): void {
    this.#terminal.close()
  }
}

async function completionsOf(line: string, complete: EditorOptions["complete"]): Promise<Completions> {
  if (line.trim() === "") return [["    "], ""]
  const name = /[\p{L}\p{N}_'.]*$/u.exec(line)?.[0] ?? ""
  const names = name ? await complete(name).catch(() => []) : []
  return [names.map(printable).toSorted(), name.slice(name.lastIndexOf(".") + 1)]
}
