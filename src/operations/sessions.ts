import { z } from "zod"
import { limits, withCommas } from "../base/limits.ts"
import { evaluation, type PieceResult } from "../sessions/evaluation.ts"
import type { Stream } from "../sessions/output.ts"
import type { Listeners } from "../sessions/submission.ts"
import { transcriptOf } from "../sessions/transcript.ts"
import { type Call, defineOperation } from "./define.ts"
import { progressTo } from "./progress.ts"
import { findSession, sessionPlace, withNews, withSession } from "./session-place.ts"

export const code = z
  .string()
  .max(
    limits.codeCharacters,
    `must be at most ${withCommas(limits.codeCharacters)} characters (put more in a file, and #load that)`,
  )
  // .NET reads no JSON with half a surrogate pair, which a client leaves when it cuts a text.
  .overwrite((text) => text.replace(/\p{Surrogate}/gu, "\ufffd"))
  .describe("F# source.")

export const transcript = z
  .boolean()
  .default(false)
  .describe("Also stream each piece's result as output, for a person to read.")

const evaluate = defineOperation({
  name: "eval",
  summary: "Evaluate F# in the session. Each piece between ;; is kept if it succeeds, and the rest run either way.",
  input: sessionPlace.extend({ code, transcript }),
  output: evaluation,
  run: (input, call) =>
    withSession(input, call, async (session) =>
      withNews(call, await session.evaluate({ ...input, ...streamingTo(call, input.transcript) }, call.signal)),
    ),
})

const evaluateExpression = defineOperation({
  name: "eval-expression",
  summary: "Evaluate an expression in the session, and also give its value's JSON text if it is plain data.",
  input: sessionPlace.extend({ code }),
  output: evaluation.extend({ json: z.string().nullable() }),
  run: (input, call) =>
    withSession(input, call, async (session) => {
      let json: string | null = null
      const onJson = (found: string | null): void => void (json = found)
      const answer = await session.evaluate({ ...input, ...streamingTo(call, false), onJson }, call.signal)
      return withNews(call, { ...answer, json })
    }),
})

const cancel = defineOperation({
  name: "cancel",
  summary: "Stop the running evaluation and keep every earlier definition.",
  input: sessionPlace,
  output: z.object({
    cancelled: z.boolean(),
    workerLost: z.boolean().describe("It took ending the worker. A new one rebuilds the definitions."),
  }),
  run: async (input, call) =>
    (await (await findSession(input, call))?.cancel()) ?? { cancelled: false, workerLost: false },
})

export const sessionOperations = [evaluate, evaluateExpression, cancel] as const

/** Sends what the code prints to the caller, and with `showsResults` what F# Interactive says of each piece. */
export function streamingTo(call: Call, showsResults: boolean): Listeners {
  let atLineStart = true
  const onOutput = (stream: Stream, text: string): void => {
    if (stream === "stdout") atLineStart = text.endsWith("\n")
    call.send({ type: "output", stream, text })
  }
  const onResult = (result: PieceResult): void => {
    if (!showsResults) return
    if (!atLineStart) onOutput("stdout", "\n")
    for (const { stream, text } of transcriptOf(result)) onOutput(stream, text)
  }
  return { onOutput, onResult, onProgress: progressTo(call) }
}
