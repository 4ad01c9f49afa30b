import { once, setMaxListeners } from "node:events"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import { text } from "node:stream/consumers"
import { setImmediate as nextTurn } from "node:timers/promises"
import { getRequestListener } from "@hono/node-server"
import { expect, test } from "vitest"
import { z } from "zod"
import { Emitter } from "../../src/base/emitter.ts"
import { FsliveError } from "../../src/base/errors.ts"
import { limits } from "../../src/base/limits.ts"
import { createApp } from "../../src/http/app.ts"
import type { Call } from "../../src/operations/define.ts"
import { perform } from "../../src/operations/perform.ts"
import { Workspaces } from "../../src/workspace/workspaces.ts"
import { afterFile } from "../support/folders.ts"
import { ask, open, streamed } from "./requests.ts"

/** The real HTTP layer over one operation, /api/work, whose timing the test controls. */
async function serve(run: (call: Call) => unknown) {
  const server = createServer()
  await once(server.listen(0, "127.0.0.1"), "listening")
  afterFile(() => server.close().closeAllConnections())
  const address = { port: (server.address() as AddressInfo).port, token: "secret" }
  const events = new Emitter()
  const services: any = {
    daemon: { ...address, host: "127.0.0.1" },
    sessions: { events: new Emitter() },
    testing: { events },
    plugins: { events: new Emitter() },
    apps: { events: new Emitter() },
    workspaces: new Workspaces(),
  }
  const work = { name: "work", summary: "", input: z.object({}), output: z.any(), run: (_, call: Call) => run(call) }
  const stopping = new AbortController()
  const app = createApp({
    operations: [work],
    services,
    mcp: async () => new Response(),
    token: address.token,
    stopping: stopping.signal,
  })
  const listener = getRequestListener(app.fetch)
  server.on("request", (request, response) => void listener(request, response))
  return { ...address, events, stopping }
}

const output = (text: string) => ({ type: "output", stream: "stdout", text }) as const

test("a stream has the updates and then the result, and a plain answer has the result alone", async () => {
  const server = await serve(({ send }) => (send(output("é\n")), { answer: 42 }))
  expect((await ask(server, "/api/work", { headers: streamed })).values).toEqual([
    output("é\n"),
    { type: "result", result: { answer: 42 } },
  ])
  expect((await ask(server, "/api/work")).values).toEqual([{ answer: 42 }])
})

test.each([
  [new FsliveError("usage", "Wrong."), 400, "usage"],
  [new FsliveError("cancelled", "Cancelled."), 409, "cancelled"],
  [new FsliveError("unavailable", "Crashed."), 500, "unavailable"],
])("%s is an error in both forms", async (thrown, status, code) => {
  const server = await serve(() => {
    throw thrown
  })
  const error = { code, message: thrown.message }
  expect(await ask(server, "/api/work")).toMatchObject({ status, value: { error } })
  expect((await ask(server, "/api/work", { headers: streamed })).values).toEqual([{ type: "error", error }])
})

test("an operation is aborted when its client goes away, and not when it has answered", async () => {
  const signals: AbortSignal[] = []
  const server = await serve(({ signal }) => (signals.push(signal) === 1 ? {} : new Promise(() => {})))
  await ask(server, "/api/work", { headers: streamed })
  ;(await open(server, "/api/work", { headers: streamed })).destroy()
  await expect.poll(() => signals.map(({ aborted }) => aborted)).toEqual([false, true])
})

test("a stopping daemon ends running requests in an error and takes no new ones", async () => {
  const server = await serve(({ signal }) => once(signal, "abort").then(() => ({ ok: true })))
  const running = await open(server, "/api/work", { headers: streamed })
  server.stopping.abort(new FsliveError("unavailable", "Stopped."))
  expect(JSON.parse(await text(running))).toMatchObject({ type: "error", error: { message: "Stopped." } })
  expect((await ask(server, "/api/work")).status).toBe(503)
})

test("past the limit of calls under way, one more is refused until some end", async () => {
  const workspaces = new Workspaces()
  const hold = new AbortController()
  const call: any = { workspaces, signal: hold.signal }
  setMaxListeners(0, hold.signal)
  const endless: any = { name: "work", run: () => new Promise(() => {}) }
  const server = await serve(() => ({}))
  const calls = Array.from({ length: limits.runningCalls }, () => perform(endless, {}, call))
  expect(await ask(server, "/api/work")).toMatchObject({ status: 429, value: { error: { code: "unavailable" } } })
  expect(await perform({ ...endless, name: "stop", run: () => "heard" }, {}, call)).toBe("heard")
  hold.abort()
  await Promise.allSettled(calls)
  expect((await ask(server, "/api/work")).status).toBe(200)
})

const megabyte = "x".repeat(2 ** 20)

test("a client that stops reading is cut off with an error, at a bounded backlog", async () => {
  let sent = 0
  let finished = false
  const server = await serve(async ({ send, signal }) => {
    for (; !signal.aborted && sent < 10 * limits.unreadBytes; sent += megabyte.length, await nextTurn())
      send(output(megabyte))
    finished = true
    return { ok: true }
  })
  const response = await open(server, "/api/work", { headers: streamed })
  await expect.poll(() => finished).toBe(true)
  expect(sent).toBeLessThan(3 * limits.unreadBytes)
  expect((await text(response)).slice(-200)).toMatch(/"type":"error".*fell more than 16 MiB behind.*\n$/)
})

test("events reach a follower, which is forgotten when it leaves", async () => {
  const server = await serve(() => {})
  const response = await open(server, "/events", { method: "GET" })
  let received = ""
  response.on("data", (chunk) => (received += chunk))
  server.events.emit({ type: "progress", message: "two\nlines" })
  await expect.poll(() => received).toContain('data: {"type":"progress","message":"two\\nlines"}\n\n')
  response.destroy()
  ;(await open(server, "/events", { method: "HEAD" })).resume()
  await expect.poll(() => server.events.hasListeners).toBe(false)
})

test("a follower that stops reading is dropped", async () => {
  const server = await serve(() => {})
  await open(server, "/events", { method: "GET" })
  for (let count = 0; count < 100; count++, await nextTurn())
    server.events.emit({ type: "progress", message: megabyte })
  expect(server.events.hasListeners).toBe(false)
})
