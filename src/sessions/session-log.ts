import { Emitter } from "../base/emitter.ts"
import type { Entry, History, KeptPiece, Outcome } from "../store/history.ts"
import { firstLineOf, mayDefine } from "./definitions.ts"
import type { Tell } from "./events.ts"
import { originOf } from "./origin.ts"
import { BoundedText } from "./output.ts"
import type { Submission, Submitted } from "./submission.ts"
import { type Happening, transcriptOf } from "./transcript.ts"

const longestOutput = 4000

/** One session's part of the history. */
export class SessionLog {
  /** Each submission as it runs, for those who watch the session. */
  readonly happenings = new Emitter<Happening>()
  readonly #history: History
  readonly #session: number
  readonly #tell: Tell

  constructor(history: History, session: number, tell: Tell) {
    this.#history = history
    this.#session = session
    this.#tell = tell
  }

  /** Stores a submission before it runs, and each piece that succeeds before anyone hears of it. */
  async recording(submission: Submission, run: (submission: Submission) => Promise<Submitted>): Promise<Submitted> {
    const { code, client = "", onJson } = submission
    if (!/\S/.test(code)) return run(submission)
    const id = this.#history.begin({ session: this.#session, client, ...originOf(submission), code })
    this.#tell("submitted", firstLineOf(code), { submission: id, client })
    this.happenings.emit({ kind: "submitted", id, code })
    const output = new BoundedText(longestOutput)
    let position = 0
    let outcome: Outcome = "interrupted"
    try {
      const submitted = await run({
        ...submission,
        onOutput: (stream, text) => {
          this.happenings.emit({ kind: "printed", stream, text })
          submission.onOutput(stream, text)
        },
        onJson:
          onJson &&
          ((json) => {
            if (json !== null) this.happenings.emit({ kind: "value", json })
            onJson(json)
          }),
        onResult: (result, piece) => {
          if (result.ok) this.#history.keep(id, position++, piece, mayDefine(piece))
          for (const text of [result.stdout, result.stderr, ...transcriptOf(result).map((part) => part.text)])
            if (text) output.add(text.endsWith("\n") ? text : `${text}\n`)
          this.happenings.emit({ kind: "piece", result })
          submission.onResult(result, piece)
        },
      })
      const { results, interruption } = submitted
      if (interruption) {
        output.add(interruption.message)
        this.happenings.emit({ kind: "interrupted", message: interruption.message })
      }
      outcome = interruption?.cause ?? (results.every(({ ok }) => ok) ? "succeeded" : "failed")
      return submitted
    } finally {
      this.#history.finish(id, outcome, output.text.trimEnd())
      this.#tell("evaluated", outcome, { submission: id, client })
    }
  }

  /** Those that have succeeded since the last reset. */
  pieces(): KeptPiece[] {
    return this.#history.piecesSinceReset(this.#session)
  }

  crashes(): Entry[] {
    return this.#history.crashesSinceReset(this.#session)
  }

  /** Says so when `pieces` lacks some statements. */
  gaps(): string[] {
    return this.#history.isTrimmed(this.#session)
      ? ["The oldest statements are missing, as they were past the history's limit. --persist keeps them all."]
      : []
  }

  markReset(): void {
    this.#history.markReset(this.#session)
  }
}
