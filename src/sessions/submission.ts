import type { Progress } from "../base/log.ts"
import type { Piece } from "../protocol/repl.ts"
import { readEcho } from "./echo.ts"
import type { Interruption, PieceResult } from "./evaluation.ts"
import type { Journal } from "./journal.ts"
import { originOf } from "./origin.ts"
import { BoundedText } from "./output.ts"
import { piecesOf } from "./pieces.ts"
import type { Warm } from "./warm-up.ts"
import type { OutputListener, PieceEnd } from "./worker.ts"

export type Listeners = {
  readonly onOutput: OutputListener
  readonly onResult: (result: PieceResult, piece: Piece) => void
  readonly onProgress?: Progress
}

export type Submission = Listeners & {
  readonly code: string
  /** Where the caller is. */
  readonly directory: string
  /** The file that the code was read from. */
  readonly file?: string | undefined
  /** Makes it a script, with this name and these arguments. Each of its statements is a piece of its own. */
  readonly commandLine?: string[]
  /** Gets the JSON form of the last piece's value, if that is an expression. */
  readonly onJson?: (json: string | null) => void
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
  const results: PieceResult[] = []
  let room = keptPerSubmission
  for await (const piece of piecesOf(warm.worker, submission, () => results.at(-1)?.ok ?? true)) {
    if (signal.aborted) return { results, interruption: cancelled }
    const { end, result, asRun } = await evaluatePiece(
      warm,
      journal,
      piece,
      submission,
      Math.max(0, Math.min(room, keptPerStream)),
      signal,
    )
    room -= result.stdout.length + result.stderr.length
    results.push(result)
    submission.onResult(result, asRun)
    if (end.state === "cancelled") return { results, interruption: cancelled }
    if (end.state === "ended") return { results, interruption: lossOf(end) }
  }
  if (submission.onJson && results.at(-1)?.bindings.some(({ name }) => name === "it"))
    submission.onJson(await warm.worker.json())
  return { results, interruption: null }
}

async function evaluatePiece(
  { worker, code }: Warm,
  journal: Journal,
  piece: Piece,
  submission: Submission,
  limit: number,
  signal: AbortSignal,
): Promise<{ end: PieceEnd; result: PieceResult; asRun: Piece }> {
  const { onOutput } = submission
  const origin = originOf(submission)
  const kept = { stdout: new BoundedText(limit), stderr: new BoundedText(limit) }
  const keep: OutputListener = (stream, text) => (kept[stream].add(text), onOutput(stream, text))
  worker.onProgress = submission.onProgress
  let end = await worker.evaluate(piece, origin, keep, signal).finally(() => (worker.onProgress = undefined))
  const reworded = signal.aborted ? undefined : rewordingOf(piece, end, submission)
  const asRun = { ...piece, code: reworded ?? piece.code }
  if (reworded) end = await worker.evaluate(asRun, origin, keep, signal)
  if (end.state === "succeeded") journal.record(piece, origin, end.held)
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
    asRun,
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

/** Other code for an expression that the compiler refuses only because of the `it` that it would bind. */
function rewordingOf({ code }: Piece, end: PieceEnd, { commandLine }: Submission): string | undefined {
  const hasError = (number: string, words: RegExp): boolean =>
    end.state === "failed" && end.diagnostics.some((found) => found.code === number && words.test(found.message))
  // `it` is public, which an internal type is not. A prefix would upset a longer expression's layout.
  if (hasError("FS0410", /'val it:/) && !/[\n#]/.test(code.trim())) return code.replace(/\S/, "let internal it = $&")
  // In its script, a statement such as `failwith "..."` is known to be of type unit.
  if (commandLine && hasError("FS0030", /'it'/)) return `${code}\n${/^ *(?=\S)/m.exec(code)?.[0] ?? ""}()`
  return undefined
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
