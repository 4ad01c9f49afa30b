import { z } from "zod"
import { evaluation, type PieceResult, standing } from "../sessions/evaluation.ts"
import type { Stream } from "../sessions/output.ts"
import { transcriptOf } from "../sessions/transcript.ts"
import { defineOperation } from "./define.ts"
import { sessionPlace, specOf, withSession } from "./session-place.ts"

const longestCode = 1_000_000
const code = z.string().max(longestCode, `is over ${longestCode} characters. Put it in a file, and #load that`)

const evaluate = defineOperation({
  name: "eval",
  summary: "Evaluate F# in the session. Each piece between ;; is kept if it succeeds, and the rest run either way.",
  input: sessionPlace.extend({
    code,
    transcript: z.boolean().default(false).describe("Also stream each piece's result as output, for a person to read."),
  }),
  output: evaluation,
  run: (input, call) => {
    let atLineStart = true
    const onOutput = (stream: Stream, text: string): void => {
      if (stream === "stdout") atLineStart = text.endsWith("\n")
      call.send({ type: "output", stream, text })
    }
    const onResult = (result: PieceResult): void => {
      if (!input.transcript) return
      if (!atLineStart) onOutput("stdout", "\n")
      for (const { stream, text } of transcriptOf(result)) onOutput(stream, text)
    }
    return withSession(input, call, (session) => session.evaluate({ ...input, onOutput, onResult }, call.signal))
  },
})

const cancel = defineOperation({
  name: "cancel",
  summary: "Stop the running evaluation and keep every earlier definition.",
  input: sessionPlace,
  output: z.object({ cancelled: z.boolean(), workerLost: z.boolean() }),
  run: async (input, call) =>
    (await call.sessions.existing(await specOf(input, call))?.cancel()) ?? { cancelled: false, workerLost: false },
})

const reset = defineOperation({
  name: "session-reset",
  summary: "Clear the session's definitions, and load the projects as they are now.",
  input: sessionPlace,
  output: standing,
  run: (input, call) => withSession(input, call, (session) => session.reset()),
})

const complete = defineOperation({
  name: "complete",
  summary: "The names in the session that can end a dotted name, such as map and mapi for List.map.",
  input: sessionPlace.extend({ name: z.string().max(1000) }),
  output: z.object({ names: z.array(z.string()) }),
  run: async (input, call) => ({
    names: (await call.sessions.existing(await specOf(input, call))?.complete(input.name, call.signal)) ?? [],
  }),
})

const isTerminated = defineOperation({
  name: "is-terminated",
  summary: "Whether code ends in a ;; that is not inside a string or a comment, and so is ready to evaluate.",
  input: sessionPlace.extend({ code }),
  output: z.object({ terminated: z.boolean() }),
  run: (input, call) =>
    withSession(input, call, async (session) => ({
      terminated: await session.isTerminated(input.code),
    })),
})

export const sessionOperations = [evaluate, cancel, reset, complete, isTerminated] as const
