import { homedir } from "node:os"
import { z } from "zod"
import { defineTool } from "../tool.ts"

const sessionId = z.string().min(1).max(100).describe("An id or name from list_sessions.")
const unremembered =
  "This connection has no state, so give session_id in each call, or add ?client=NAME to the server's URL."

const available = defineTool({
  name: "get_available_projects",
  description: "The solutions and projects at or below the directory, and the target that tools there work on.",
  input: {},
  isReadOnly: true,
  run: async (_input, { ask, directory }) => {
    const place = { directory: await directory() }
    return { ...place, ...(await ask("available-projects", place)) }
  },
})

const create = defineTool({
  name: "create_session",
  description:
    "Start another session in a process of its own, and switch this client to it. The directory's usual session needs no creating.",
  input: {
    projects: z
      .string()
      .describe("Project files separated by commas, or one solution. Empty for what the directory has."),
  },
  run: async (input, { ask, client, directory, place }) => {
    const projects = input.projects.split(",").flatMap((path) => path.trim() || [])
    const where = projects.length > 0 ? { directory: await directory(), projects } : await place()
    const { id, state, target, projects: loaded, notices } = await ask("session-new", { ...where, client: client.id })
    client.switchTo({ session: id, directory: where.directory })
    return { session: id, state, target, projects: loaded, note: client.isRemembered ? null : unremembered, notices }
  },
})

const list = defineTool({
  name: "list_sessions",
  description: "The open sessions, and which of them this client's calls go to.",
  input: {},
  isReadOnly: true,
  run: async (_input, { ask, current }) => {
    const { sessions } = await ask("status", {})
    return {
      total: sessions.length,
      current: await current(),
      sessions: sessions.map(({ pid: _pid, standbyPid: _standby, ...rest }) => rest),
    }
  },
})

const choose = defineTool({
  name: "switch_session",
  description: "Send this client's later calls to a session, and open it if it was stopped. Other clients keep theirs.",
  input: { session_id: sessionId },
  run: async (_input, { ask, client, session }) => {
    const { at, status } = await session()
    if (!client.isRemembered && status.state !== "Stopped") throw new Error(unremembered)
    const { id, state, target, projects } = await ask("session-switch", { ...at, client: client.id })
    client.switchTo(at)
    return { session: id, state, target, projects, note: client.isRemembered ? null : unremembered }
  },
})

const stop = defineTool({
  name: "stop_session",
  description: "End a session's process. Its history stays, and switch_session opens it again.",
  input: { session_id: sessionId },
  run: async ({ session_id: session }, { ask, client }) => {
    const { id, state } = await ask("session-stop", { directory: homedir(), session })
    client.forget(id)
    return { session: id, state }
  },
})

export const sessionTools = [available, create, list, choose, stop]
