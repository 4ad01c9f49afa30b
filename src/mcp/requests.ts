import type { Place } from "../operations/define.ts"
import { placeAt } from "./places.ts"

export const mostClients = 200

/** What the URL's `directory` names. */
export function homeOf({ url }: Request): Place | undefined {
  const directory = new URL(url).searchParams.get("directory")
  return directory ? placeAt(directory, undefined) : undefined
}

export function refusal(status: number, message: string, code: number = -32000): Response {
  return Response.json({ jsonrpc: "2.0", id: null, error: { code, message } }, { status })
}

export function crowded(): Response {
  return refusal(429, `${mostClients} MCP clients are connected. Close some of them.`)
}
