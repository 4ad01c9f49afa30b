import { readdirSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import type { OutputOf } from "../operations/index.ts"
import { client, type Commands, type Context, refusal } from "./command.ts"
import type { SessionSummary, Target } from "./protocol.ts"
import { demand } from "./requests.ts"

type Session = OutputOf<"session-switch">

export const sessionCommands: Commands = {
  "fslive.sessions": async (_target, context) => ({ answer: await sessionsOf(context), ok: true, message: "" }),

  async "fslive.newSession"({ name, holds }, { place, board, token }) {
    const activity = board.activity()
    activity("Starting a session")
    const input = { ...contentsOf(holds, place), client, ...(name && { name }) }
    const answer = await demand("session-new", input, token).finally(() => activity())
    board.showSession(labelOf(answer))
    return { answer, ok: true, message: [`Now in ${labelOf(answer)}.`, ...answer.notices].join("\n") }
  },

  async "fslive.switchSession"({ session }, { place, board, token }) {
    const answer = await demand("session-switch", { ...place, client, session }, token)
    board.showSession(labelOf(answer))
    return { answer, ok: true, message: `Now in ${labelOf(answer)}.` }
  },

  async "fslive.resetSession"({ session }, { place, token }) {
    const answer = await demand("session-reset", { ...place, client, session }, token)
    return { answer, ok: answer.ok, message: ["The session was reset.", ...answer.notices].join("\n") }
  },

  async "fslive.stopSession"({ session }, { place, board, token }) {
    const answer = await demand("session-stop", { ...place, client, session }, token)
    const { sessions, current } = await demand("session-list", { ...place, client }, token)
    const now = sessions.find(({ id }) => id === current)
    board.showSession(now && labelOf(now))
    return { answer, ok: true, message: `Stopped ${labelOf(answer)}.` }
  },
}

export async function sessionsOf({ place, token }: Context): Promise<SessionSummary[]> {
  const { sessions, current } = await demand("session-list", { ...place, client }, token)
  return sessions.map((session) => {
    const { id, state, projects, target } = session
    const contents = projects.map((project) => basename(project, ".fsproj")).join(", ") || basename(target ?? "")
    return { id, label: labelOf(session), detail: `${state} · ${contents || "no project"}`, isCurrent: id === current }
  })
}

export function labelOf({ id, name }: Session): string {
  return `session ${name ?? id}`
}

function contentsOf(
  holds: Target["holds"],
  place: Context["place"],
): Context["place"] & { bare?: boolean; projects?: string[] } {
  if (holds === "nothing") return { directory: place.directory, bare: true }
  return holds === "project" ? { ...place, projects: projectsAbove(place.directory) } : place
}

function projectsAbove(directory: string): string[] {
  for (let folder = directory; folder !== dirname(folder); folder = dirname(folder)) {
    const names = readdirSync(folder).filter((name) => name.endsWith(".fsproj"))
    if (names.length > 0) return names.map((name) => join(folder, name))
  }
  throw refusal(`There is no F# project in ${directory} or above it. Open a project's file first.`)
}
