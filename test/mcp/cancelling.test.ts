import { once } from "node:events"
import { expect, test } from "vitest"
import { StreamableHttp } from "../../src/mcp/streamable.ts"

test("a session's cancelled call has its stream closed, with no answer", async () => {
  const untilCancelled: any = (_name: string, _input: object, { signal }: { signal: AbortSignal }) =>
    once(signal, "abort").then(() => signal.throwIfAborted())
  const server = new StreamableHttp(untilCancelled)
  const protocolVersion = "2025-11-25"
  const headers = new Headers({
    accept: "application/json, text/event-stream",
    "content-type": "application/json",
    "mcp-protocol-version": protocolVersion,
  })
  const post = (message: object) => {
    const body = JSON.stringify({ jsonrpc: "2.0", ...message })
    return server.handle(new Request("http://localhost/mcp", { method: "POST", headers, body }), new Promise(() => {}))
  }
  const params = { protocolVersion, capabilities: {}, clientInfo: { name: "test", version: "1" } }
  const opened = await post({ id: 1, method: "initialize", params })
  headers.set("mcp-session-id", opened.headers.get("mcp-session-id")!)

  const call = await post({ id: 2, method: "tools/call", params: { name: "check_file", arguments: {} } })
  await post({ method: "notifications/cancelled", params: { requestId: 2 } })
  expect(call.status).toBe(200)
  expect(await call.text()).toBe("")
}, 10_000)
