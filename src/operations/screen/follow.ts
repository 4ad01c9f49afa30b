import { z } from "zod"
import { aborted } from "../../base/aborted.ts"
import type { Unsubscribe } from "../../base/emitter.ts"
import type { Session } from "../../sessions/session.ts"
import { defineOperation } from "../define.ts"
import { findSession, sessionFinder, sessionPlace } from "../session-place.ts"
import type { Facts, News } from "./news.ts"
import { feedSession } from "./session-feed.ts"
import { compiledNews, factsOf, historyOf, opened, verdictOf } from "./state.ts"
import { verdictMsOf } from "./timing.ts"
import { feedWorkspace } from "./workspace-feed.ts"

/** A switch of session, an app's log and a session's warm-up have no events. */
const lookMs = 200
const followedSubmissions = 200
const shownSubmissions = 5

const screen = defineOperation({
  name: "screen",
  summary: "The news that brings an empty UI up to date. It runs no test, and waits for no first load.",
  input: sessionPlace,
  output: z.object({ news: z.array(z.custom<News>()), notices: z.array(z.string()) }),
  run: async (input, call) => {
    const workspace = input.bare ? undefined : await call.workspaces.find(input)
    const generation = workspace?.latest && (await workspace.current())
    const session = await findSession(input, call)
    const news: News[] = [
      opened(workspace, input.directory),
      { kind: "facts", facts: factsOf(workspace, session, call) },
      historyOf(session, shownSubmissions, call),
    ]
    if (generation) {
      news.push(compiledNews(generation))
      const last = call.testing.verdictOf(workspace)
      if (last) {
        const milliseconds = last.generation === generation.number ? verdictMsOf(generation, last) : 0
        news.push({ kind: "verdict", verdict: verdictOf(last), tests: call.testing.resultsOf(workspace), milliseconds })
      }
    }
    return { news, notices: call.sessions.takeNotices() }
  },
})

const follow = defineOperation({
  name: "screen-follow",
  summary: "Stream all that a UI shows, until the caller goes away. Saves run tests meanwhile, as they do for watch.",
  input: sessionPlace,
  output: z.object({}),
  run: async (input, call) => {
    const workspace = await call.workspaces.find({ ...input, watch: true })
    const currentSession = await sessionFinder(input, call)
    const ended = AbortSignal.any([call.signal, ...(workspace ? [workspace.closed] : [])])
    ended.throwIfAborted()
    const tell = (news: News): void => call.send({ type: "news", news })
    const told = new Map<string, string>()
    let followed: { readonly session: Session | undefined; readonly leave: Unsubscribe | undefined } | undefined

    function look(): void {
      const session = currentSession()
      const changed = Object.entries(factsOf(workspace, session, call)).filter(([name, value]) => {
        const [before, now] = [told.get(name), JSON.stringify(value)]
        told.set(name, now)
        return now !== before
      })
      if (changed.length > 0) tell({ kind: "facts", facts: Object.fromEntries(changed) as Partial<Facts> })
      if (followed && followed.session === session) return
      followed?.leave?.()
      tell(historyOf(session, followedSubmissions, call))
      followed = { session, leave: session && feedSession(session, tell) }
    }

    tell(opened(workspace, input.directory))
    look()
    const timer = setInterval(look, lookMs)
    const soon = (): void => void setImmediate(() => ended.aborted || look())
    const subscriptions = [call.sessions.events.on(soon), call.apps.events.on(soon), workspace?.generations.on(soon)]
    if (workspace) feedWorkspace(workspace, call, tell, ended)
    await aborted(ended)
    clearInterval(timer)
    for (const unsubscribe of [...subscriptions, followed?.leave]) unsubscribe?.()
    return {}
  },
})

export const screenOperations = [screen, follow] as const
