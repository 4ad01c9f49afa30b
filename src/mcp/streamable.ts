import { randomUUID } from "node:crypto"
import {
  createMcpHandler,
  isLegacyRequest,
  type RequestId,
  WebStandardStreamableHTTPServerTransport as SessionTransport,
} from "@modelcontextprotocol/server"
import { limits } from "../base/limits.ts"
import type { Caller } from "../operations/caller.ts"
import { Client } from "./client.ts"
import { Presence } from "./presence.ts"
import { crowded, homeOf, mostClients, refusal } from "./requests.ts"
import { createServer } from "./server.ts"

const maxRequestBodySize = limits.requestBytes

type Known = { readonly client: Client; readonly presence: Presence; readonly transport?: SessionTransport }

/** Streamable HTTP: with sessions up to protocol 2025-11-25, and without from 2026-07-28. */
export class StreamableHttp {
  readonly #call: Caller
  /** By session id, or by the URL of a client without a session that names itself there. */
  readonly #known = new Map<string, Known>()
  readonly #strangers = new Presence()

  constructor(call: Caller) {
    this.#call = call
  }

  async handle(request: Request, over: Promise<unknown>): Promise<Response> {
    if (!(await isLegacyRequest(request, undefined, { maxRequestBodySize }))) return this.#stateless(request, over)
    const id = request.headers.get("mcp-session-id")
    if (id === null) return this.#initialize(request, over)
    const known = this.#known.get(id)
    if (!known?.transport) return refusal(404, "There is no such MCP session. Initialize a new one.", -32001)
    known.presence.attend(request, over)
    return known.transport.handleRequest(request)
  }

  async #initialize(request: Request, over: Promise<unknown>): Promise<Response> {
    if (!this.#hasRoom()) return crowded()
    const known = this.#meet(request)
    const transport: SessionTransport = new SessionTransport({
      maxRequestBodySize,
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => void this.#known.set(id, { ...known, transport }),
      onsessionclosed: (id) => this.#forget(id),
    })
    known.presence.attend(request, over)
    await createServer(known.client).connect(transport)
    closeStreamsOfCancelledCalls(transport)
    return transport.handleRequest(request)
  }

  async #stateless(request: Request, over: Promise<unknown>): Promise<Response> {
    const { search, searchParams } = new URL(request.url)
    if (searchParams.get("client") && !this.#known.has(search)) {
      if (!this.#hasRoom()) return crowded()
      this.#known.set(search, this.#meet(request))
    }
    const { client, presence } = this.#known.get(search) ?? this.#meet(request, this.#strangers)
    presence.attend(request, over)
    return createMcpHandler(() => createServer(client), { legacy: "reject", maxRequestBodySize }).fetch(request)
  }

  #meet(request: Request, presence: Presence = new Presence()): Known {
    const isRemembered = presence !== this.#strangers
    return { presence, client: new Client({ call: this.#call, home: homeOf(request), isRemembered, presence }) }
  }

  /** Whoever has been away longest makes room. */
  #hasRoom(): boolean {
    if (this.#known.size < mostClients) return true
    const idle = Array.from(this.#known, ([key, { presence }]) => ({ key, idleMs: presence.usage.idleMs }))
    const [longest] = idle.filter(({ idleMs }) => idleMs > 0).toSorted((a, b) => b.idleMs - a.idleMs)
    if (!longest) return false
    void this.#known.get(longest.key)?.transport?.close()
    this.#forget(longest.key)
    return true
  }

  #forget(key: string): void {
    this.#known.get(key)?.presence.leave()
    this.#known.delete(key)
  }
}

/** The last protocol with batches, whose calls share one stream. */
const batchingProtocol = "2025-03-26"

/** The SDK closes a call's stream with its answer, and a cancelled call gets none. */
function closeStreamsOfCancelledCalls(transport: SessionTransport): void {
  const receive = transport.onmessage
  transport.onmessage = (message, extra) => {
    receive?.(message, extra)
    if (!("method" in message) || message.method !== "notifications/cancelled") return
    const protocol = extra?.request?.headers.get("mcp-protocol-version") ?? batchingProtocol
    if (protocol > batchingProtocol) transport.closeSSEStream(message.params?.requestId as RequestId)
  }
}
