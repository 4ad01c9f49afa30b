import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { hasErrors } from "../base/severity.ts"
import { completion, tooltipItem } from "../protocol/repl.ts"
import { standing } from "../sessions/evaluation.ts"
import { isName, isOwnName, membersOf } from "../sessions/exploring.ts"
import { checkCode } from "../sessions/questions.ts"
import { defineOperation } from "./define.ts"
import { sessionPlace, withSession } from "./session-place.ts"
import { code } from "./sessions.ts"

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
      limit: z.int().min(1).max(10_000).default(200).describe("How many to give at most."),
    })
    .refine(({ code: { length }, cursor = 0 }) => cursor <= length, {
      path: ["cursor"],
      message: "must be a place within the code",
    }),
  output: z.object({
    typed: z.string().describe("The part of a name before the cursor, which an item replaces."),
    items: z.array(completion),
    total: z.int().describe("How many there were before the limit."),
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
  input: sessionPlace.extend({
    code,
    line: z.int32().min(1).describe("Counted from 1."),
    column: z.int32().min(1).describe("Counted from 1, in UTF-16 units."),
  }),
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
    name: z.string().max(1000).describe("A namespace, module or type."),
    filter: z.string().max(1000).default("").describe("Text that a member's name must hold, in any letter case."),
    except: z.array(z.string()).default([]).describe("Members to leave out, unless the session defined the name."),
    ownOnly: z.boolean().default(false).describe("Give no members unless the session defined the name."),
  }),
  output: z.object({
    exists: z.boolean(),
    isOwn: z.boolean().describe("The session defined the name."),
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
  input: sessionPlace.extend({ name: z.string().max(1000).describe("What has been typed of it.") }),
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

export const sessionQuestions = [check, completions, tooltip, explore, complete, isTerminated] as const
