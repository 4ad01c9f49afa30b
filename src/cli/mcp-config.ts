import { readFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { cacheDirectory, homeDirectory, packageDirectory } from "../base/paths.ts"
import { call } from "./client.ts"
import { placeOf, type PlaceOptions } from "./options.ts"
import { printJson, printLine } from "./print.ts"

type Stdio = { readonly command: string; readonly args: string[]; readonly env?: Record<string, string> }

/** Starts the daemon, which alone knows the port and the token. */
export async function printMcpConfig(options: PlaceOptions): Promise<void> {
  const { directory, sln, proj, dir } = placeOf(options)
  const { url, tokenFile } = await call("status", {})
  const headers = { Authorization: `Bearer ${readFileSync(tokenFile, "utf8").trim()}` }
  const query = `?directory=${encodeURIComponent(resolve(directory, sln ?? proj ?? dir ?? "")).replaceAll("%2F", "/")}`
  const stdio = stdioOf(options, directory)
  const http = { type: "http", url: `${url}/mcp${query}`, headers }
  const sse = { type: "sse", url: `${url}/sse${query}`, headers }
  if (options.json) return printJson({ stdio, http, sse })
  const json = (key: string, fslive: object): string => JSON.stringify({ [key]: { fslive } }, null, 2)
  const sections = {
    "Claude Code (.mcp.json), Cursor (.cursor/mcp.json), Claude Desktop and Gemini CLI": json("mcpServers", stdio),
    "VS Code (.vscode/mcp.json)": json("servers", { type: "stdio", ...stdio }),
    "Codex (~/.codex/config.toml)": tomlOf(stdio),
    "Streamable HTTP, while the daemon runs. The token lets its holder run code as you: do not commit it.": json(
      "mcpServers",
      http,
    ),
    "Legacy SSE, likewise": json("mcpServers", sse),
  }
  printLine(
    Object.entries(sections)
      .map(([title, text]) => `# ${title}\n${text}`)
      .join("\n\n"),
  )
}

/** With absolute paths, since a desktop client has neither the shell's PATH nor its variables. */
function stdioOf({ sln, proj, dir, framework }: PlaceOptions, directory: string): Stdio {
  const paths = Object.entries({ sln, proj, dir }).flatMap(([name, path]) =>
    path === undefined ? [] : [`--${name}`, resolve(directory, path)],
  )
  const env = {
    ...(process.env.FSLIVE_HOME && { FSLIVE_HOME: homeDirectory() }),
    ...(process.env.FSLIVE_CACHE && { FSLIVE_CACHE: cacheDirectory() }),
  }
  return {
    command: process.execPath,
    args: [
      join(packageDirectory(), "bin", "fslive.js"),
      "mcp",
      ...paths,
      ...(framework ? ["--framework", framework] : []),
    ],
    ...(Object.keys(env).length > 0 && { env }),
  }
}

/** A JSON string is also a TOML string. */
function tomlOf({ command, args, env }: Stdio): string {
  const pairs = (values: object): string[] =>
    Object.entries(values).map(([name, value]) => `${name} = ${JSON.stringify(value)}`)
  return [
    "[mcp_servers.fslive]",
    ...pairs({ command, args }),
    ...(env ? [`env = { ${pairs(env).join(", ")} }`] : []),
  ].join("\n")
}
