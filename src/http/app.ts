import type { HttpBindings } from "@hono/node-server"
import { type Context, Hono } from "hono"
import { FsliveError } from "../base/errors.ts"
import { inMebibytes, limits } from "../base/limits.ts"
import type { Operation, Update } from "../operations/define.ts"
import { followEvents } from "../operations/events.ts"
import { perform } from "../operations/perform.ts"
import type { Services } from "../operations/services.ts"
import { type Failure, failureOf, Refusal, statusOf } from "./failure.ts"
import { refusalOf, refusalOfSite } from "./guard.ts"
import { readInput } from "./input.ts"
import { Outbox } from "./outbox.ts"
import { pageRoutes } from "./page.ts"

/** One line of a streamed answer. The last is a result or an error. */
export type Line =
  Update | { readonly type: "result"; readonly result: unknown } | { readonly type: "error"; readonly error: Failure }

export type Serving = {
  readonly operations: readonly Operation[]
  readonly services: Services
  /** Answers /mcp and /sse. `over` settles when the exchange has ended. */
  readonly mcp: (request: Request, over: Promise<unknown>) => Promise<Response>
  readonly token: string
  /** Aborts when the daemon begins to stop, with the error that running requests end in. */
  readonly stopping: AbortSignal
}

export type Http = { Bindings: HttpBindings }

export function createApp(serving: Serving): Hono<Http> {
  const app = new Hono<Http>()
  app.use(async (context, next) => {
    const { headers, socket } = context.env.incoming
    const { port, host: address } = serving.services.daemon
    // The private socket has no port, so its clients cannot name one.
    const host = socket.localPort === undefined && headers.host === "localhost" ? `localhost:${port}` : headers.host
    const credentials = { host, origin: headers.origin, authorization: headers.authorization }
    context.header("Cache-Control", "no-store")
    context.header("X-Content-Type-Options", "nosniff")
    // The page's files hold no secret, and its calls have a guard of their own.
    const guard = context.req.path.startsWith("/ui/") ? refusalOfSite : refusalOf
    const refusal = guard(credentials, { address, port, token: serving.token })
    if (refusal?.status === 401) context.header("WWW-Authenticate", "Bearer")
    if (refusal) throw refusal
    if (serving.stopping.aborted) return context.json({ error: failureOf(serving.stopping.reason) }, 503)
    return next()
  })
  app.post("/api/:name", (context) => answer(context, serving))
  app.all("/api/:name", (context) => {
    context.header("Allow", "POST")
    throw new Refusal(405, "Operations are called with POST.")
  })
  app.route("/ui/", pageRoutes(serving, answer))
  app.get("/events", (context) => streamEvents(context, serving))
  app.on(["GET", "POST", "DELETE"], ["/mcp", "/sse"], async (context) => {
    const over = new Promise((resolve) => context.env.outgoing.once("close", resolve))
    const response = await serving.mcp(context.req.raw, over)
    return context.newResponse(response.body, response)
  })
  app.notFound(() => {
    throw new Refusal(404, "There is no such route. The routes are POST /api/NAME, GET /events, /mcp and /sse.")
  })
  app.onError((error, context) => context.json({ error: failureOf(error) }, statusOf(error)))
  return app
}

async function answer(context: Context<Http>, { operations, services, stopping }: Serving): Promise<Response> {
  const operation = operations.find(({ name }) => name === context.req.param("name"))
  if (!operation)
    throw new Refusal(404, `There is no such operation. These exist: ${operations.map(({ name }) => name).join(", ")}.`)
  const cancellation = cancellationOf(context, stopping)
  const { signal } = cancellation
  const input = await readInput(context.env.incoming, operation.input)
  signal.throwIfAborted()

  const run = (send: (update: Update) => void): Promise<unknown> =>
    perform(operation, input, { ...services, signal, send })

  if (!context.req.header("Accept")?.includes("application/x-ndjson"))
    return context.body(JSON.stringify(await run(() => {})), 200, { "Content-Type": "application/json" })
  const outbox = new Outbox(() => {
    // Updates are lost from here on, so no result may follow.
    outbox.end(lineOf({ type: "error", error: failureOf(fellBehind()) }))
    cancellation.abort(fellBehind())
  })
  void run((update) => outbox.send(lineOf(update)))
    .then((result) => outbox.end(lineOf({ type: "result", result })))
    .catch((error: unknown) => outbox.end(lineOf({ type: "error", error: failureOf(error) })))
  return context.body(outbox.body, 200, { "Content-Type": "application/x-ndjson" })
}

function streamEvents(context: Context<Http>, { services, stopping }: Serving): Response {
  const cancellation = cancellationOf(context, stopping)
  const outbox = new Outbox(() => cancellation.abort(fellBehind()))
  const frameOf = (event: { readonly type: string }): string => `data: ${JSON.stringify(event)}\n\n`
  const unsubscribe = followEvents(services, (event) => outbox.send(frameOf(event)))
  const release = services.workspaces.hold()
  cancellation.signal.addEventListener("abort", () => {
    unsubscribe()
    release()
    const last: Line = { type: "error", error: failureOf(cancellation.signal.reason) }
    outbox.end(frameOf(last))
  })
  outbox.send(": following\n\n")
  return context.body(outbox.body, 200, { "Content-Type": "text/event-stream" })
}

/** Aborts when the client goes away before its answer is complete, or the daemon stops. */
function cancellationOf({ env: { outgoing } }: Context<Http>, stopping: AbortSignal): AbortController {
  const cancellation = new AbortController()
  const onStop = (): void => cancellation.abort(stopping.reason)
  const onClose = (): void => {
    stopping.removeEventListener("abort", onStop)
    if (!outgoing.writableEnded || outgoing.req.method === "HEAD")
      cancellation.abort(new FsliveError("cancelled", "The client went away."))
  }
  stopping.addEventListener("abort", onStop)
  outgoing.once("close", onClose)
  return cancellation
}

function fellBehind(): FsliveError {
  return new FsliveError(
    "cancelled",
    `The reader fell more than ${inMebibytes(limits.unreadBytes)} behind. Read faster, or send output to a file.`,
  )
}

function lineOf(line: Line): string {
  return `${JSON.stringify(line)}\n`
}
