import { z } from "zod"
import { adviceIn, toolsIn } from "../states.ts"
import { defineTool } from "../tool.ts"

const status = defineTool({
  name: "get_fsi_status",
  description: "The session's state, its projects, and the session tools that it allows now. It waits for nothing.",
  input: {},
  isReadOnly: true,
  run: async (_input, { session }) => {
    const { id, name, state, target, projects, problem, leftOut } = (await session()).status
    return {
      session: id,
      name,
      state,
      problem,
      note: adviceIn[state],
      target,
      projects,
      leftOut,
      tools: toolsIn[state],
    }
  },
})

const startUp = defineTool({
  name: "get_startup_info",
  description: "What the session was made from, and the daemon's version, address and .NET SDK.",
  input: {},
  isReadOnly: true,
  run: async (_input, { ask, session }) => {
    const { id, state, projects, pid, spec } = (await session()).status
    const [daemon, { sdk }] = await Promise.all([ask("status", {}), ask("environment", { directory: spec.directory })])
    return {
      session: id,
      state,
      pid: pid || undefined,
      target: spec.target?.path,
      framework: spec.target?.framework,
      projects: projects.length > 0 ? projects : spec.projects,
      directory: spec.directory,
      arguments: spec.arguments,
      startUpFiles: [...spec.load, ...spec.use],
      configuration: spec.configuration,
      sdk: "problem" in sdk ? sdk.problem : sdk.version,
      daemon: { version: daemon.version, pid: daemon.pid, url: daemon.url, logFile: daemon.logFile },
    }
  },
})

const events = defineTool({
  name: "get_recent_fsi_events",
  description: "What has lately happened in the session, newest first: submissions, outcomes, resets and crashes.",
  input: { count: z.int().min(1).max(200).default(10) },
  isReadOnly: true,
  run: async ({ count }, { ask, session }) => {
    const { at, status: found } = await session()
    const recent = (await ask("session-events", { ...at, count })).events.toReversed()
    return {
      session: found.id,
      state: found.state,
      events: recent.map(({ at: time, kind, message, client }) => ({ at: time, kind, message, agent: client })),
    }
  },
})

export const statusTools = [status, startUp, events]
