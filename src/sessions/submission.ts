import { join } from "node:path"
import type { Diagnostic } from "../base/diagnostic.ts"
import { ChildEnded } from "../processes/child.ts"
import type { Piece } from "../protocol/repl.ts"
import { readEcho } from "./echo.ts"
import type { Interruption, PieceResult } from "./evaluation.ts"
import type { Journal } from "./journal.ts"
import { BoundedText } from "./output.ts"
import type { Warm } from "./warm-up.ts"
import type { OutputListener, PieceEnd } from "./worker.ts"

export type Listeners = {
  readonly onOutput: OutputListener
  readonly onResult: (result: PieceResult, piece: Piece) => void
}

export type Submission = Listeners & {
  readonly code: string
  /** Where the caller is. */
  readonly directory: string
  /** The file that the code was read from. */
  readonly file?: string | undefined
  /** Who sent it. */
  readonly client?: string | undefined
}

export type Submitted = { readonly results: PieceResult[]; readonly interruption: Interruption | null }

export const cancelled: Interruption = {
  cause: "cancelled",
  definitionsLost: false,
  message: "The evaluation was cancelled. Earlier definitions are kept.",
}

const keptPerStream = 500_000
const keptPerSubmission = 2_000_000

/** Evaluates each piece in turn. A piece that fails does not stop the rest; a cancellation or a crash does. */
export async function submit(
  warm: Warm,
  journal: Journal,
  submission: Submission,
  signal: AbortSignal,
): Promise<Submitted> {
  const code = submission.code.replace(/^\uFEFF/, "")
  // Code with no separator, directive or comment is one piece, which spares a round trip.
  const isPlain = /\S/.test(code) && !/;;|#|\/\/|\(\*/.test(code)
  const whole = { pieces: [{ code, line: 0, column: 0 }] }
  // If the worker has ended, evaluating says so.
  const { pieces } = isPlain
    ? whole
    : await warm.worker
        .split(code)
        .catch((error: unknown) => (error instanceof ChildEnded ? whole : Promise.reject(error as Error)))
  const results: PieceResult[] = []
  let room = keptPerSubmission
  for (const piece of pieces) {
    if (signal.aborted) return { results, interruption: cancelled }
    const { end, result } = await evaluatePiece(warm, journal, piece, submission, Math.min(room, keptPerStream), signal)
    room -= result.stdout.length + result.stderr.length
    results.push(result)
    submission.onResult(result, piece)
    if (end.state === "cancelled") return { results, interruption: cancelled }
    if (end.state === "ended") return { results, interruption: lossOf(end) }
  }
  return { results, interruption: null }
}

async function evaluatePiece(
  { worker, code }: Warm,
  journal: Journal,
  piece: Piece,
  submission: Submission,
  limit: number,
  signal: AbortSignal,
): Promise<{ end: PieceEnd; result: PieceResult }> {
  const { onOutput } = submission
  const file = fileOf(submission)
  const kept = { stdout: new BoundedText(limit), stderr: new BoundedText(limit) }
  const keep: OutputListener = (stream, text) => (kept[stream].add(text), onOutput(stream, text))
  let end = await worker.evaluate(piece, file, keep, signal)
  if (needsInternalIt(piece, end) && !signal.aborted)
    end = await worker.evaluate(
      { ...piece, code: piece.code.replace(/\S/, "let internal it = $&") },
      file,
      keep,
      signal,
    )
  if (end.state === "succeeded") journal.record(piece, file, end.held)
  const {
    echo = "",
    values = [],
    diagnostics = [],
    thrown = null,
    frames = [],
    milliseconds = 0,
  } = end.state === "ended" ? {} : end
  const output = { stdout: kept.stdout.text, stderr: kept.stderr.text }
  const exception = thrown && code ? await code.withCurrentLines(thrown, frames) : thrown
  const shown = journal.warnings.filter(piece, diagnostics)
  return {
    end,
    result: {
      ok: end.state === "succeeded",
      ...output,
      diagnostics: shown,
      ...readEcho(echo, values),
      exception,
      milliseconds,
    },
  }
}

/** `it` is public, so the compiler refuses an expression of an internal type. A prefix would upset a longer one's layout. */
function needsInternalIt(piece: Piece, end: PieceEnd): boolean {
  const refusesIt = ({ code, message }: Diagnostic): boolean => code === "FS0410" && message.includes("'val it:")
  return end.state === "failed" && end.diagnostics.some(refusesIt) && !/[\n#]/.test(piece.code.trim())
}

/** The name under which the code is evaluated. */
export function fileOf({ directory, file }: Pick<Submission, "directory" | "file">): string {
  return file ?? join(directory, "stdin")
}

function lossOf({ whileCancelling, cause }: { whileCancelling: boolean; cause: string }): Interruption {
  return {
    cause: whileCancelling ? "cancelled" : "crashed",
    definitionsLost: false,
    message: whileCancelling
      ? "The evaluation could not be stopped without ending the session's worker. A new one rebuilds the definitions from their source."
      : `The session's worker ended with ${cause}. A new one resumes the definitions, without the piece that was running.`,
  }
}
