import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { hasErrors } from "../base/severity.ts"
import { completion, tooltipItem } from "../protocol/repl.ts"
import { evaluation, type PieceResult, standing } from "../sessions/evaluation.ts"
import { isName, isOwnName, membersOf } from "../sessions/exploring.ts"
import type { Stream } from "../sessions/output.ts"
import { checkCode } from "../sessions/questions.ts"
import type { Listeners } from "../sessions/submission.ts"
import { transcriptOf } from "../sessions/transcript.ts"
import { type Call, defineOperation } from "./define.ts"
import { findSession, sessionPlace, withNews, withSession } from "./session-place.ts"

export const longestCode = 1_000_000
export const code = z.string().max(longestCode, `is over ${longestCode} characters. Put it in a file, and #load that`)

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
  output: z.object({ cancelled: z.boolean(), workerLost: z.boolean() }),
  run: async (input, call) =>
    (await (await findSession(input, call))?.cancel()) ?? { cancelled: false, workerLost: false },
})

const check = defineOperation({
  name: "session-check",
  summary: "Check code against the session's definitions without running it, also while an evaluation runs.",
  input: sessionPlace.extend({ code }),
  output: standing.extend({ ok: z.boolean(), diagnostics: z.array(diagnostic) }),
  run: async (input, call) => {
    const found = await withSession(input, call, (session) => session.ask((warm) => checkCode(warm, input)))
    return { ok: !hasErrors(found.diagnostics), ...found }
  },
})

const completions = defineOperation({
  name: "session-complete",
  summary: "What can be typed at a place in some code, given the session's definitions, also while an evaluation runs.",
  input: sessionPlace
    .extend({
      code,
      cursor: z.int().min(0).optional().describe("In UTF-16 units from the start of the code. Default: its end."),
      limit: z.int().min(1).max(10_000).default(200),
    })
    .refine(({ code: { length }, cursor = 0 }) => cursor <= length, {
      path: ["cursor"],
      message: "must be a place within the code",
    }),
  output: z.object({
    /** The part of a name before the cursor, which an item replaces. */
    typed: z.string(),
    items: z.array(completion),
    /** How many there were before the limit. */
    total: z.int(),
  }),
  run: async (input, call) => {
    const { typed, items } = await withSession(input, call, (session) =>
      session.ask(({ worker }) => worker.completions(input.code, input.cursor ?? input.code.length)),
    )
    return { typed, items: items.slice(0, input.limit), total: items.length }
  },
})

const tooltip = defineOperation({
  name: "session-tooltip",
  summary: "The signature and documentation of the name at a place in some code, given the session's definitions.",
  input: sessionPlace.extend({ code, line: z.int32().min(1), column: z.int32().min(1) }),
  output: z.object({ items: z.array(tooltipItem) }),
  run: (input, call) =>
    withSession(input, call, (session) =>
      session.ask(({ worker }) => worker.tooltip(input.code, input.line, input.column)),
    ),
})

const explore = defineOperation({
  name: "session-explore",
  summary: "What a namespace, module or type holds, given the session's definitions and references.",
  input: sessionPlace.extend({
    name: z.string().max(1000),
    filter: z.string().max(1000).default("").describe("Text that a member's name must hold, in any letter case."),
    except: z.array(z.string()).default([]).describe("Members to leave out, unless the session defined the name."),
    ownOnly: z.boolean().default(false).describe("Give no members unless the session defined the name."),
  }),
  output: z.object({
    exists: z.boolean(),
    isOwn: z.boolean(),
    members: z.array(completion.extend(tooltipItem.partial().shape)),
  }),
  run: (input, call) =>
    withSession(input, call, (session) => {
      if (!isName(input.name)) return Promise.resolve({ exists: false, isOwn: false, members: [] })
      // Only completion answers during an evaluation.
      const isFree = session.status().state !== "Evaluating"
      return session.ask(async ({ worker }) => {
        const isOwn = isFree && (await isOwnName(worker, input.name))
        const isWanted = (member: string): boolean =>
          member.toLowerCase().includes(input.filter.toLowerCase()) && (isOwn || !input.except.includes(member))
        if (input.ownOnly && !isOwn) return { exists: false, isOwn, members: [] }
        const { members, total } = await membersOf(worker, input.name, { isWanted, describes: isFree })
        return { exists: isOwn || total > 0, isOwn, members }
      })
    }),
})

const complete = defineOperation({
  name: "complete",
  summary: "The names in the session that can end a dotted name, such as map and mapi for List.map.",
  input: sessionPlace.extend({ name: z.string().max(1000) }),
  output: z.object({ names: z.array(z.string()) }),
  run: (input, call) =>
    withSession(input, call, async (session) => ({
      names: await session.ask(({ worker }) => worker.complete(input.name)),
    })),
})

const isTerminated = defineOperation({
  name: "is-terminated",
  summary: "Whether code ends in a ;; that is not inside a string or a comment, and so is ready to evaluate.",
  input: sessionPlace.extend({ code }),
  output: z.object({ terminated: z.boolean() }),
  run: (input, call) =>
    withSession(input, call, async (session) => ({
      terminated: (await session.ask(({ worker }) => worker.split(input.code))).terminated,
    })),
})

export const sessionOperations = [
  evaluate,
  evaluateExpression,
  cancel,
  check,
  completions,
  tooltip,
  explore,
  complete,
  isTerminated,
] as const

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
  return { onOutput, onResult, onProgress: (message) => call.send({ type: "progress", message }) }
}
