import type { Caller } from "../operations/caller.ts"
import { LegacySse } from "./sse.ts"
import { StreamableHttp } from "./streamable.ts"

/** Answers a request that has passed the guard. `over` settles when its connection or its answer has ended. */
export type McpHandler = (request: Request, over: Promise<unknown>) => Promise<Response>

export function createMcpRoutes(call: Caller): McpHandler {
  const [streamable, sse] = [new StreamableHttp(call), new LegacySse(call)]
  return (request, over) => (new URL(request.url).pathname === "/sse" ? sse : streamable).handle(request, over)
}
