import { join } from "node:path"
import { Client, SSEClientTransport, StreamableHTTPClientTransport } from "@modelcontextprotocol/client"
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio"
import type { Cli } from "../support/cli.ts"
import { afterFile, repository } from "../support/folders.ts"

export const transports = ["stdio", "stdio 2026", "http", "http 2026", "sse"] as const
export type Agent = Awaited<ReturnType<Awaited<ReturnType<typeof connector>>["connect"]>>

let lastName = 0

/** Connects the official client with the settings that --print-config gives in a directory. */
export async function connector(cli: Cli, cwd: string) {
  const { value: config } = await cli.json(["mcp", "--print-config"], { cwd })

  async function connect(kind: (typeof transports)[number], query?: string) {
    const { url, headers } = config[kind === "sse" ? "sse" : "http"]
    const address = new URL(url)
    if (kind === "http 2026") address.searchParams.set("client", `agent${++lastName}`)
    if (query !== undefined) address.search = query
    const env = { ...(process.env as Record<string, string>), ...config.stdio.env }
    const transport = kind.startsWith("stdio")
      ? new StdioClientTransport({ ...config.stdio, cwd, env, stderr: "ignore" })
      : new (kind === "sse" ? SSEClientTransport : StreamableHTTPClientTransport)(address, { requestInit: { headers } })
    const mode = kind.endsWith("2026") ? { pin: "2026-07-28" } : "legacy"
    const client = new Client({ name: "test", version: "1" }, { versionNegotiation: { mode } })
    await client.connect(transport)
    afterFile(() => client.close())
    const raw = (name: string, input: object = {}, options: object = {}): Promise<any> =>
      client.callTool({ name, arguments: { ...input } }, { timeout: 280_000, ...options })

    /** The structured answer. */
    async function call(name: string, input?: object, options?: object) {
      const result = await raw(name, input, options)
      if (result.isError) throw new Error(result.content[0].text)
      return result.structuredContent
    }

    return { client, transport, raw, call, send: (code: string) => call("send_fsharp_code", { code }) }
  }

  return { config, connect }
}

export const conformance = join(repository, "node_modules/@modelcontextprotocol/conformance/dist/index.js")
