import { randomUUID } from "node:crypto"
import {
  isJsonContentType,
  type JSONRPCMessage,
  parseJSONRPCMessage,
  readRequestBody,
  type Transport,
} from "@modelcontextprotocol/server"
import { limits, requestTooLarge } from "../base/limits.ts"
import type { Caller } from "../operations/caller.ts"
import { Client } from "./client.ts"
import { crowded, homeOf, mostClients, refusal } from "./requests.ts"
import { createServer } from "./server.ts"

const keepAliveMs = 15_000

/** The transport of protocol 2024-11-05: a GET opens the stream of answers, which names the URL for POSTs. */
export class LegacySse {
  readonly #call: Caller
  readonly #streams = new Map<string, EventStream>()

  constructor(call: Caller) {
    this.#call = call
  }

  async handle(request: Request, over: Promise<unknown>): Promise<Response> {
    if (request.method === "GET") return this.#open(request, over)
    const id = new URL(request.url).searchParams.get("sessionId")
    // A client that tries Streamable HTTP first takes a 405 as its cue to open the stream.
    if (request.method !== "POST" || id === null)
      return refusal(405, "GET /sse opens a stream, whose first event names the URL to POST to.")
    const stream = this.#streams.get(id)
    if (!stream) return refusal(404, "There is no such stream. Open a new one with GET /sse.", -32001)
    if (!isJsonContentType(request.headers.get("content-type")))
      return refusal(415, "The Content-Type header must be application/json.")
    const body = await readRequestBody(request, limits.requestBytes)
    if (body.tooLarge) return refusal(413, requestTooLarge)
    const message = messageIn(body.text)
    if (!message) return refusal(400, "The body is not a JSON-RPC message.", -32700)
    stream.onmessage?.(message)
    return new Response(null, { status: 202 })
  }

  async #open(request: Request, over: Promise<unknown>): Promise<Response> {
    if (this.#streams.size >= mostClients) return crowded()
    const presence = new AbortController()
    const client = new Client({ call: this.#call, home: homeOf(request), isRemembered: true, presence })
    const stream = new EventStream()
    this.#streams.set(stream.sessionId, stream)
    await createServer(client).connect(stream)
    void over.then(() => {
      this.#streams.delete(stream.sessionId)
      presence.abort()
      return stream.close()
    })
    return new Response(stream.body, { headers: { "Content-Type": "text/event-stream" } })
  }
}

// The SDK has this only in a package that needs Express.
class EventStream implements Transport {
  readonly sessionId = randomUUID()
  readonly body: ReadableStream<Uint8Array>
  onmessage: Transport["onmessage"]
  onclose: Transport["onclose"]
  #controller: ReadableStreamDefaultController<Uint8Array> | undefined
  readonly #keepAlive = setInterval(() => this.#write(": keep-alive\n\n"), keepAliveMs).unref()

  constructor() {
    this.body = new ReadableStream<Uint8Array>(
      { start: (controller) => void (this.#controller = controller), cancel: () => (this.#controller = undefined) },
      new ByteLengthQueuingStrategy({ highWaterMark: limits.unreadBytes }),
    )
  }

  async start(): Promise<void> {
    this.#write(`event: endpoint\ndata: /sse?sessionId=${this.sessionId}\n\n`)
  }

  async send(message: JSONRPCMessage): Promise<void> {
    this.#write(`event: message\ndata: ${JSON.stringify(message)}\n\n`)
  }

  async close(): Promise<void> {
    clearInterval(this.#keepAlive)
    this.#controller?.close()
    this.#controller = undefined
    this.onclose?.()
  }

  #write(text: string): void {
    if ((this.#controller?.desiredSize ?? 1) > 0) this.#controller?.enqueue(Buffer.from(text))
    else void this.close()
  }
}

function messageIn(text: string): JSONRPCMessage | undefined {
  try {
    return parseJSONRPCMessage(JSON.parse(text))
  } catch {
    return undefined
  }
}
