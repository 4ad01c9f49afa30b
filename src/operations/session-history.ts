import { resolve } from "node:path"
import { z } from "zod"
import { FsliveError } from "../base/errors.ts"
import { evaluation } from "../sessions/evaluation.ts"
import { exportSession } from "../sessions/export.ts"
import { outcomes } from "../store/history.ts"
import { defineOperation } from "./define.ts"
import { findSession, sessionPlace, withNews, withSession } from "./session-place.ts"
import { streamingTo, transcript } from "./sessions.ts"

const entry = z.object({
  id: z.int(),
  session: z.string(),
  at: z.iso.datetime(),
  client: z.string(),
  directory: z.string(),
  file: z.string(),
  code: z.string(),
  outcome: z.enum(outcomes).describe("`interrupted` is by the daemon's end."),
  /** The start of what it printed and what F# Interactive said. */
  output: z.string(),
})

const history = defineOperation({
  name: "session-history",
  summary: "A session's newest submissions and their outcomes, oldest first.",
  input: sessionPlace.extend({
    search: z.string().max(1000).default("").describe("Text that the code or the output holds, in any letter case."),
    all: z.boolean().default(false).describe("Of every session, stopped ones included."),
    before: z.int().optional().describe("Only submissions with a lower number."),
    limit: z.int().min(1).max(100_000).default(100).describe("How many to give at most."),
  }),
  output: z.object({ entries: z.array(entry), hasMore: z.boolean(), notices: z.array(z.string()) }),
  run: async ({ search: text, all, before = null, limit, ...where }, call) => {
    const session = all ? null : Number((await findSession(where, call))?.id ?? 0)
    const found = call.sessions.registry.history.search({ session, text, before, limit: limit + 1 })
    const entries = found
      .slice(-limit)
      .map((one) => ({ ...one, session: String(one.session), at: new Date(one.at).toISOString() }))
    return withNews(call, { entries, hasMore: found.length > limit, notices: [] })
  },
})

const replay = defineOperation({
  name: "session-replay",
  summary:
    "Evaluate a submission of the history again. With none, run all that has succeeded since the last reset in a new worker, statements included, and give the pieces that failed and up to 100 that printed.",
  input: sessionPlace.extend({ submission: z.int().optional().describe("Its number in the history."), transcript }),
  output: evaluation,
  run: (input, call) =>
    withSession(input, call, (session) => {
      const listeners = streamingTo(call, input.transcript)
      if (input.submission === undefined) return session.replay(listeners, call.signal)
      const found = call.sessions.registry.history.entry(input.submission)
      if (!found)
        throw new FsliveError("usage", `There is no submission ${input.submission}. See fslive session history.`)
      return session.evaluate({ ...found, client: input.client, ...listeners }, call.signal)
    }),
})

const exporting = defineOperation({
  name: "session-export",
  summary: "All that has succeeded since the last reset, as a script for dotnet fsi.",
  input: sessionPlace.extend({
    file: z.string().min(1).optional().describe("Where to write it. The projects are copied to a folder beside it."),
    force: z.boolean().default(false).describe("Replace the file if it exists."),
  }),
  output: z.object({
    script: z.string(),
    file: z.string().nullable(),
    libraries: z.string().nullable().describe("The folder of the assemblies that it references."),
    notices: z.array(z.string()),
  }),
  run: ({ file, force, ...where }, call) => {
    const destination = file === undefined ? undefined : { file: resolve(where.directory, file), overwrites: force }
    return withSession(where, call, async (session) =>
      withNews(call, await exportSession(session, destination, call.signal)),
    )
  },
})

export const sessionHistory = [history, replay, exporting] as const
