import { FsliveError, isCancellation, messageOf } from "../base/errors.ts"
import type { SessionPlace } from "../operations/session-place.ts"
import { call } from "./client.ts"
import { evaluateAloud, exitCodeOf } from "./evaluate.ts"
import { LineEditor } from "./line-editor.ts"
import { printLine, printProgress } from "./print.ts"
import { linesOf } from "./stdin.ts"

const quitLine = /^\s*#q(uit)?\s*(;;\s*)?$/
const quitAtEnd = /(?<=;;|\n)[ \t]*#q(uit)?\s*;;\s*$/

/** Runs a line REPL until its input ends, and gives the exit code. */
export function connect(place: SessionPlace): Promise<number> {
  return process.stdin.isTTY ? converse(place) : followPipe(place)
}

/** Gathers lines until they end in `;;`, and evaluates them. */
class Conversation {
  /** The worst exit code so far. */
  exitCode = 0
  hasQuit = false
  readonly #place: SessionPlace
  readonly #numbersWholeInput: boolean
  #lines: string[] = []
  #linesBefore = 0
  #told: readonly string[] = []

  constructor(place: SessionPlace, { numbersWholeInput }: { numbersWholeInput: boolean }) {
    this.#place = place
    this.#numbersWholeInput = numbersWholeInput
  }

  get isMidway(): boolean {
    return this.#lines.length > 0
  }

  async add(line: string, signal?: AbortSignal): Promise<void> {
    if (!this.isMidway && line.trim() === "") return void this.#linesBefore++
    if (!this.isMidway && quitLine.test(line)) return void (this.hasQuit = true)
    this.#lines.push(line)
    if (!line.includes(";;")) return
    const { terminated } = await call("is-terminated", { ...this.#place, code: this.#lines.join("\n") }, { signal })
    if (terminated) await this.submit(signal)
  }

  async submit(signal?: AbortSignal): Promise<void> {
    const typed = "\n".repeat(this.#numbersWholeInput ? this.#linesBefore : 0) + this.#lines.join("\n")
    this.discard()
    // In the worker, #quit would end the session for every client.
    const code = typed.replace(quitAtEnd, "")
    this.hasQuit = code !== typed
    const answer = await evaluateAloud(this.#place, code, signal)
    this.exitCode = Math.max(this.exitCode, exitCodeOf(answer))
    // What the session lacks is said once. The other notices are news, or bear on each answer.
    const isStale = (notice: string): boolean => notice.startsWith("The session lacks") && this.#told.includes(notice)
    answer.notices.filter((notice) => !isStale(notice)).forEach(printProgress)
    this.#told = answer.notices
    if (answer.interruption) printProgress(answer.interruption.message)
  }

  discard(): void {
    this.#linesBefore += this.#lines.length
    this.#lines = []
  }
}

async function followPipe(place: SessionPlace): Promise<number> {
  const conversation = new Conversation(place, { numbersWholeInput: true })
  for await (const line of linesOf(process.stdin)) {
    await conversation.add(line)
    if (conversation.hasQuit) break
  }
  if (conversation.isMidway) await conversation.submit()
  return conversation.exitCode
}

async function converse(place: SessionPlace): Promise<number> {
  const conversation = new Conversation(place, { numbersWholeInput: false })
  // Evaluating nothing starts the session, and shows what it lacks.
  await conversation.submit()
  printLine("End input with ;; to evaluate it. Tab completes, Ctrl+C cancels, Ctrl+D or #quit leaves.", "dim")
  let running: AbortController | undefined
  const editor = new LineEditor({
    complete: async (name) => (await call("complete", { ...place, name }, { onUpdate: () => {} })).names,
    onInterrupt: () => (conversation.discard(), running?.abort()),
  })
  try {
    while (!conversation.hasQuit) {
      const line = await editor.read(() => (conversation.isMidway ? "- " : "> "))
      if (line === undefined) break
      running = new AbortController()
      await conversation.add(line, running.signal).catch((error: unknown) => {
        if (!(error instanceof FsliveError)) throw error
        conversation.discard()
        printProgress(isCancellation(error) ? "Cancelled." : `fslive: ${messageOf(error)}`)
      })
    }
  } finally {
    editor.close()
  }
  return 0
}
