import { type CallToolResult, McpServer, type ServerContext } from "@modelcontextprotocol/server"
import { z } from "zod"
import { thisBuild } from "../base/build.ts"
import { messageOf } from "../base/errors.ts"
import { answerLimit, bounded, shortened } from "./bounded.ts"
import type { Client, Locating } from "./client.ts"
import { admit } from "./states.ts"
import type { Ask, Tool } from "./tool.ts"
import { tools } from "./tools/index.ts"

const instructions = `fslive keeps F# projects compiled, with the answers of the dotnet tools in a fraction of their time.
After editing files, call verify in place of dotnet build and dotnet test.
send_fsharp_code is F# Interactive with the projects loaded. It sees saved edits by itself, and an error never calls for a reset.
Lines and columns count from 1. Empty fields are left out, and "cut" lists what did not fit.`

/** Clients give up on a call that is silent for long. */
const heartbeatMs = 10_000

const whereabouts = z.looseObject({
  working_directory: z.string().optional().describe("The project's folder, or its solution or project file."),
  session_id: z.string().max(100).optional(),
})

const served = tools.map((tool: Tool) => {
  const schema = whereabouts.extend(tool.input)
  return { tool, schema, inputSchema: z.preprocess((given) => withoutBlanks(given, schema.shape), schema) }
})

export function createServer(client: Client): McpServer {
  const capabilities = { tools: { listChanged: false } }
  const server = new McpServer({ name: "fslive", version: thisBuild.version }, { instructions, capabilities })
  for (const { tool, schema, inputSchema } of served) {
    const annotations = tool.isReadOnly && { readOnlyHint: true }
    server.registerTool(tool.name, { description: tool.description, inputSchema, annotations }, (input, context) => {
      const unknown = Object.keys(input).filter((name) => !Object.hasOwn(schema.shape, name))
      const notices =
        unknown.length > 0 ? [`These arguments are unknown, and were ignored: ${unknown.join(", ")}.`] : []
      return answer(tool, input, client, context, notices)
    })
  }
  return server
}

async function answer(
  tool: Tool,
  input: z.output<typeof whereabouts>,
  client: Client,
  context: ServerContext,
  notices: string[],
): Promise<CallToolResult> {
  const { signal } = context.mcpReq
  const { progress, stop } = progressTo(context)
  const ask: Ask = (name, given, own) =>
    client.call(name, given, {
      signal: own?.signal ?? signal,
      onUpdate: (update) => (update.type === "progress" ? progress(update.message) : own?.onUpdate?.(update)),
    })
  const locating: Locating = {
    workingDirectory: input.working_directory,
    sessionId: input.session_id,
    ask,
    notify: (notice) => notices.push(notice),
  }
  try {
    const found = await tool.run(input, {
      ask,
      client,
      signal,
      place: () => client.place(locating),
      directory: () => client.directory(locating),
      current: () => client.current(locating),
      session: async () => {
        const session = await client.session(locating)
        if (admit(tool.name, session.status)) progress(`Waiting for session ${session.status.id} to warm up`)
        return session
      },
    })
    const structuredContent = bounded({ ...found, notices: [...notices, ...(found.notices ?? [])] })
    const text = tool.render?.(structuredContent) ?? JSON.stringify(structuredContent)
    return { content: [{ type: "text", text }], structuredContent }
  } catch (error) {
    const text = shortened([inToolWords(messageOf(error)), ...notices].join("\n"), answerLimit)
    return { content: [{ type: "text", text }], isError: true }
  } finally {
    stop()
  }
}

function progressTo({ mcpReq }: ServerContext): { progress: (message: string) => void; stop: () => void } {
  let progressToken = mcpReq._meta?.progressToken
  let count = 0
  const progress = (message: string): void => {
    if (progressToken === undefined) return
    const params = { progressToken, progress: ++count, message }
    // The client may have gone.
    mcpReq.notify({ method: "notifications/progress", params }).catch(() => {})
  }
  const heartbeat = setInterval(() => progress("Still working"), heartbeatMs)
  const stop = (): void => {
    clearInterval(heartbeat)
    progressToken = undefined
  }
  return { progress, stop }
}

/** SageFs's clients send null or "" for an argument that they do not mean. */
function withoutBlanks(given: unknown, shape: z.ZodRawShape): unknown {
  if (typeof given !== "object" || given === null) return given
  const isBlank = ([name, value]: [string, unknown]): boolean =>
    (value === null || value === "") && Object.hasOwn(shape, name) && z.safeParse(shape[name]!, undefined).success
  return Object.fromEntries(Object.entries(given).filter((entry) => !isBlank(entry)))
}

/** Operations word their advice for the command line. */
function inToolWords(message: string): string {
  const reworded = message
    .replace(/ See fslive session list( --all)?\./, " See list_sessions.")
    .replace("Run fslive test --list", "Call get_live_test_status")
    .replace(/has several programs\. Name one with --proj:/, "has several programs. Give one as project:")
  return /--(sln|proj|dir)\b/.test(reworded)
    ? `${reworded}\nIn place of these options, give the solution or project file as working_directory.`
    : reworded
}
