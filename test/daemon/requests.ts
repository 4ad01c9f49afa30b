import { readFileSync } from "node:fs"
import { type IncomingMessage, type OutgoingHttpHeaders, request } from "node:http"
import { text } from "node:stream/consumers"
import type { Cli } from "../support/cli.ts"

export type Address = { port: number; token: string }
export type Asking = { method?: string; headers?: OutgoingHttpHeaders; body?: string | Buffer }

export const streamed = { Accept: "application/x-ndjson" }

/** Starts the daemon of this command line, and returns its status and token. */
export async function startDaemon(cli: Cli) {
  await cli.run(["check"])
  const { value } = await cli.json(["status"])
  return { ...value, token: readFileSync(value.tokenFile, "utf8") } as Address & { pid: number; tokenFile: string }
}

/** A well-formed request, unless `asking` says otherwise. A header set to undefined is left out. */
export function open({ port, token }: Address, path: string, { method = "POST", headers, body }: Asking = {}) {
  const all = { Authorization: `Bearer ${token}`, "Content-Type": "application/json", ...headers }
  const sent = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined))
  return new Promise<IncomingMessage>((resolve, reject) =>
    request({ host: "127.0.0.1", port, path, method, headers: sent, agent: false }, resolve)
      .on("error", reject)
      .end(body),
  )
}

export async function ask(address: Address, path: string, asking?: Asking) {
  const response = await open(address, path, asking)
  const lines = (await text(response)).trim().split("\n")
  const values = lines.map((line) => JSON.parse(line))
  return { status: response.statusCode, value: values.at(-1), values }
}
