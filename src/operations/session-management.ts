import { z } from "zod"
import { diagnostic } from "../base/diagnostic.ts"
import { FsliveError } from "../base/errors.ts"
import { standing } from "../sessions/evaluation.ts"
import { keptEvents, sessionEvent } from "../sessions/events.ts"
import { leftOut } from "../sessions/left-out.ts"
import { type Session, sessionStatus } from "../sessions/session.ts"
import { sessionSpec } from "../sessions/spec.ts"
import { type Call, defineOperation } from "./define.ts"
import { withProgress } from "./progress.ts"
import {
  findSession,
  following,
  sessionOf,
  type SessionPlace,
  sessionPlace,
  specOf,
  withNews,
  withSession,
} from "./session-place.ts"

const notices = z.array(z.string())

const list = defineOperation({
  name: "session-list",
  summary: "The open sessions, and which of them the caller's commands go to.",
  input: sessionPlace.extend({ all: z.boolean().default(false).describe("Also those that were stopped.") }),
  output: z.object({ sessions: z.array(sessionStatus), current: z.string().nullable(), notices }),
  run: async (input, call) => {
    const sessions = call.sessions.registry.all().filter(({ isStopped }) => input.all || !isStopped)
    // A folder in which no project can be chosen has no session, and the others are still worth listing.
    const current = await findSession(input, call).catch(() => undefined)
    return withNews(call, { sessions: sessions.map((one) => one.status()), current: current?.id ?? null, notices: [] })
  },
})

const status = defineOperation({
  name: "session-status",
  summary: "A session's state, what it was made from, and what it left out when it last resumed. It waits for nothing.",
  input: sessionPlace,
  output: sessionStatus.extend({ spec: sessionSpec, leftOut: z.array(leftOut) }),
  run: async (input, call) => {
    const session = await sessionOf(input, call)
    return { ...session.status(), spec: session.spec, leftOut: [...session.leftOut] }
  },
})

const events = defineOperation({
  name: "session-events",
  summary: "What has lately happened in a session, oldest first. It waits for nothing.",
  input: sessionPlace.extend({
    count: z.int().min(1).max(keptEvents).default(10).describe("How many, of those under this daemon."),
  }),
  output: z.object({ events: z.array(sessionEvent) }),
  run: async (input, call) => ({ events: (await findSession(input, call))?.recentEvents.slice(-input.count) ?? [] }),
})

const create = defineOperation({
  name: "session-new",
  summary: "Start another session, with a worker of its own, and switch the caller to it.",
  input: sessionPlace.omit({ session: true }).extend({
    name: z
      .string()
      .regex(/^(?!default$)\p{L}[\p{L}\p{N}._-]{0,63}$/u, 'must be a word that starts with a letter, but not "default"')
      .optional()
      .describe("A word to use in place of its number."),
  }),
  output: sessionStatus.extend(standing.shape),
  run: async (input, call) => {
    const { registry } = call.sessions
    const session = registry.create(await specOf(input, call), input.name ?? null)
    const started = await following(session, input, call, () => session.resume()).catch(async (error: unknown) => {
      await registry.stop(session)
      throw error
    })
    await switchTo(session, input, call)
    return withNews(call, { ...session.status(), ...started })
  },
})

const choose = defineOperation({
  name: "session-switch",
  summary:
    "Send the caller's later commands here to a session, and open it if it was stopped. Other clients keep theirs. With no session, go back to the one that the place's commands share.",
  input: sessionPlace,
  output: sessionStatus,
  run: async (input, call) => {
    const { registry } = call.sessions
    const session = input.session === undefined ? registry.of(await specOf(input, call)) : registry.named(input.session)
    await switchTo(session, input, call)
    return session.status()
  },
})

const stop = defineOperation({
  name: "session-stop",
  summary: "End a session's worker, and resume it no more. Its history stays.",
  input: sessionPlace,
  output: sessionStatus,
  run: async (input, call) => {
    const session = await findSession(input, call)
    if (!session) throw new FsliveError("usage", "There is no session here. Name one that fslive session list shows.")
    await call.sessions.registry.stop(session)
    return session.status()
  },
})

const prune = defineOperation({
  name: "session-prune",
  summary: "Stop every session that has no worker, such as those of an earlier daemon. Their history stays.",
  input: z.object({}),
  output: z.object({ stopped: z.array(z.string()), notices }),
  run: (_input, call) => withNews(call, { stopped: call.sessions.registry.prune().map(({ id }) => id), notices: [] }),
})

const reset = defineOperation({
  name: "session-reset",
  summary: "Clear the session's definitions, and load the projects as they are now.",
  input: sessionPlace.extend({
    hard: z.boolean().default(false).describe("Take only a worker that has never held older code."),
    rebuild: z
      .boolean()
      .default(false)
      .describe("As hard, but compile first, and on errors leave the session as it is."),
  }),
  output: standing.extend({ ok: z.boolean(), diagnostics: z.array(diagnostic) }),
  run: (input, call) =>
    withSession(input, call, async (session) => {
      const workspace = input.rebuild ? await call.sessions.surroundings.workspaceOf(session.spec) : undefined
      const built = workspace && (await withProgress(workspace, call, () => workspace.current()))
      const diagnostics = [...(built?.diagnostics ?? [])]
      if (built?.ok === false) {
        const refusal = "The projects have errors, so the session was not reset. It is intact."
        return { ok: false, diagnostics, generation: built.number, behind: true, notices: [refusal] }
      }
      return withNews(call, {
        ok: true,
        diagnostics,
        ...(await session.reset({ isHard: input.hard || input.rebuild })),
      })
    }),
})

const resume = defineOperation({
  name: "session-resume",
  summary: "Give the session's definitions to a new worker, as after a crash. It also restarts a Faulted session.",
  input: sessionPlace,
  output: standing,
  run: (input, call) => withSession(input, call, async (session) => withNews(call, await session.resume())),
})

export const sessionManagement = [list, status, events, create, choose, stop, prune, reset, resume] as const

/** It holds in the caller's directory, and wherever a command asks for what the session was made from. */
async function switchTo(session: Session, { directory, client = "" }: SessionPlace, call: Call): Promise<void> {
  const here = await specOf({ directory }, call).catch(() => undefined)
  for (const spec of here ? [here, session.spec] : [session.spec]) call.sessions.registry.choose(client, spec, session)
}
