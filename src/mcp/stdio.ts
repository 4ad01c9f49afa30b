import { serveStdio } from "@modelcontextprotocol/server/stdio"
import { realPathOf } from "../base/file-names.ts"
import type { Caller } from "../operations/caller.ts"
import type { Place } from "../operations/define.ts"
import { Client } from "./client.ts"
import { createServer } from "./server.ts"

export type StdioOptions = { readonly call: Caller; readonly home: Place; readonly onError: (error: Error) => void }

/**
 * Serves one client until standard input ends, or else returns false. Each call finds the daemon anew, so a restart
 * does no harm.
 */
export async function serveOverStdio({ call, home, onError }: StdioOptions): Promise<boolean> {
  const presence = new AbortController()
  const client = new Client({
    call,
    home: { ...home, directory: realPathOf(home.directory) },
    isRemembered: true,
    presence,
  })
  const serving = serveStdio(() => createServer(client), { onerror: onError })
  // The transport pauses standard input when it gives up on an oversized message.
  await new Promise((resolve) => process.stdin.once("end", resolve).once("close", resolve).once("pause", resolve))
  presence.abort()
  await serving.close()
  return process.stdin.readableEnded || process.stdin.destroyed
}
