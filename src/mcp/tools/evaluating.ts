import { z } from "zod"
import { hasErrors } from "../../base/severity.ts"
import type { OutputOf } from "../../operations/index.ts"
import { briefDiagnostics } from "../brief.ts"
import { type Answer, defineTool, type ToolCall } from "../tool.ts"

const agentName = z.string().max(200).default("mcp").describe("Who is asking, for the session's history.")
const mostCompletions = 100

const send = defineTool({
  name: "send_fsharp_code",
  description:
    "Evaluate F# in the session, which has the projects loaded and follows their saved edits. Each piece between ;; is kept if it succeeds, and the later pieces run either way. The last ;; is optional.",
  input: { code: z.string(), agentName },
  run: async ({ code, agentName: client }, { ask, session }) => {
    const { at } = await session()
    return describeEvaluation(at.session, await ask("eval", { ...at, code, client }))
  },
})

const load = defineTool({
  name: "load_fsharp_script",
  description: "Evaluate a script in the session, one statement at a time. Those that succeed are kept.",
  input: { filePath: z.string().min(1), agentName },
  run: async ({ filePath: script, agentName: client }, { ask, session }) => {
    const { at } = await session()
    return describeEvaluation(at.session, await ask("load", { ...at, script, client }))
  },
})

const check = defineTool({
  name: "check_fsharp_code",
  description: "Type-check F# against the session's definitions without running it.",
  input: { code: z.string() },
  isReadOnly: true,
  run: async ({ code }, { ask, session }) => {
    const { ok, diagnostics, notices } = await ask("session-check", { ...(await session()).at, code })
    return { ok, diagnostics: briefDiagnostics(diagnostics), notices }
  },
})

const complete = defineTool({
  name: "get_completions",
  description: "The names that fit at a place in some F# code, given the session's definitions.",
  input: {
    code: z.string(),
    cursor_position: z.int().min(0).describe("The offset in code, from 0, in UTF-16 units."),
  },
  isReadOnly: true,
  run: async ({ code, cursor_position: cursor }, { ask, session }) => {
    if (cursor > code.length) throw new Error(`cursor_position is ${cursor}, past the code's end at ${code.length}.`)
    const input = { ...(await session()).at, code, cursor, limit: mostCompletions }
    const { typed, items, total } = await ask("session-complete", input)
    const cut = total > items.length ? [`items: the first ${items.length} of ${total}. Type more of the name.`] : []
    return { typed, total, items, cut }
  },
})

const cancel = defineTool({
  name: "cancel_eval",
  description: "Stop the running evaluation. Earlier definitions are kept.",
  input: {},
  run: async (_input, { ask, session }) => {
    const { cancelled, workerLost } = await ask("cancel", (await session()).at)
    const replaced = "The worker had to be replaced. The definitions are rebuilt, and other state is gone."
    return { cancelled, note: cancelled ? (workerLost ? replaced : undefined) : "Nothing was running." }
  },
})

const reset = defineTool({
  name: "reset_fsi_session",
  description: "Clear all of the session's definitions. Neither an error nor an edit to a project calls for this.",
  input: {},
  run: (_input, call) => resetting(call, {}),
})

const hardReset = defineTool({
  name: "hard_reset_fsi_session",
  description: "Clear all of the session's definitions, in a process that has never held older code of the projects.",
  input: { rebuild: z.boolean().default(false).describe("Compile first, and on errors leave the session as it is.") },
  run: ({ rebuild }, call) => resetting(call, { hard: true, rebuild }),
})

export const evaluatingTools = [send, load, check, complete, cancel, reset, hardReset]

async function resetting({ ask, session }: ToolCall, how: { hard?: boolean; rebuild?: boolean }): Promise<Answer> {
  const { at } = await session()
  const { ok, diagnostics, notices } = await ask("session-reset", { ...at, ...how })
  return { ok, session: at.session, diagnostics: briefDiagnostics(diagnostics), notices }
}

function describeEvaluation(session: string, { ok, results, interruption, notices }: OutputOf<"eval">): Answer {
  const diagnostics = results.flatMap((result) => result.diagnostics)
  const failed = results.flatMap((result, index) => (result.ok ? [] : index + 1))
  const cause = hasErrors(diagnostics) ? "Code that did not compile" : "Code that threw"
  const intact = `The session is intact. ${cause} defined nothing, and all else is kept. Fix it and send it again; no reset is needed.`
  return {
    ok,
    session,
    result: results.flatMap(({ echo }) => echo || []).join("\n"),
    stdout: results.map(({ stdout }) => stdout).join(""),
    stderr: results.map(({ stderr }) => stderr).join(""),
    diagnostics: briefDiagnostics(diagnostics),
    exceptions: results.flatMap(({ exception }) => exception ?? []),
    ...(results.length > 1 && { pieces: results.length, failedPieces: failed }),
    interrupted: interruption?.cause,
    note: interruption?.message ?? (ok ? undefined : intact),
    notices,
  }
}
