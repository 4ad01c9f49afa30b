import { statSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { limits } from "../../src/base/limits.ts"
import { createApp } from "../../src/http/app.ts"
import { newPageKey } from "../../src/http/page-key.ts"
import { operations } from "../../src/operations/index.ts"
import { createCli } from "../support/cli.ts"
import { type Asking, ask, open, startDaemon } from "./requests.ts"

const cli = createCli()
let daemon: Awaited<ReturnType<typeof startDaemon>>
beforeAll(async () => void (daemon = await startDaemon(cli)))

const statusOf = async (asking: Asking, path = "/api/status") => (await ask(daemon, path, asking)).status

test("an operation answers plain JSON to the holder of the token", async () => {
  const { status, value } = await ask(daemon, "/api/status", { body: "{}" })
  expect(status).toBe(200)
  expect(value).toMatchObject({ pid: daemon.pid, url: `http://127.0.0.1:${daemon.port}`, sessions: [] })
})

test("only the user can read the token and reach the socket", () => {
  expect(statSync(daemon.tokenFile).mode & 0o777).toBe(0o600)
  expect(statSync(join(cli.home, "daemon")).mode & 0o777).toBe(0o700)
})

/** The files of the browser UI, which hold no secret. */
const publicRoutes = ["GET /ui/", "GET /ui/frame", "GET /ui/page.js", "GET /ui/page.css"]

/** Every request that the app's own table of routes can answer, and one that it cannot. */
function everyRequest() {
  const { routes } = createApp({ operations, services: {}, token: "" } as any)
  const requests = routes.flatMap(({ method, path }) => {
    const paths = path.includes(":")
      ? operations.map(({ name }) => path.replace(/:\w+/g, name))
      : [path.replace("*", "other")]
    return (method === "ALL" ? ["GET", "POST", "OPTIONS"] : [method]).flatMap((one) =>
      paths.map((each) => `${one} ${each}`),
    )
  })
  return [...new Set(requests)]
}

test("every route refuses a missing token, a foreign Host and a foreign Origin", async () => {
  const requests = everyRequest()
  expect(requests).toEqual(
    expect.arrayContaining([
      ...publicRoutes,
      "POST /api/eval",
      "POST /ui/api/eval",
      "GET /events",
      "DELETE /mcp",
      "GET /sse",
    ]),
  )
  for (const request of requests) {
    const [method, path = ""] = request.split(" ")
    const Authorization = `Bearer ${path.startsWith("/ui/") ? newPageKey(daemon.token) : daemon.token}`
    const statusWith = async (headers: Asking["headers"]) => {
      const body = method === "POST" ? '{ "ticket": "guess" }' : undefined
      const response = await open(daemon, `${path}?token=${daemon.token}`, { method, headers, body })
      return response.destroy().statusCode
    }
    expect(await statusWith({ Authorization: undefined }), request).toBe(publicRoutes.includes(request) ? 200 : 401)
    expect(await statusWith({ Authorization, Host: `elsewhere.example:${daemon.port}` }), request).toBe(403)
    expect(await statusWith({ Authorization, Origin: "http://elsewhere.example" }), request).toBe(403)
  }
})

test("only the exact token will do, and a page's key is good for the page's routes alone", async () => {
  const { token } = daemon
  for (const offered of ["", `${token}0`, token.slice(1), newPageKey(token)])
    expect(await statusOf({ headers: { Authorization: `Bearer ${offered}` } })).toBe(401)
  expect(await statusOf({ headers: { Authorization: token } })).toBe(401)
})

test("the Host must be exactly ours", async () => {
  const { port } = daemon
  expect(await statusOf({ headers: { Host: `localhost:${port}` } })).toBe(200)
  for (const Host of ["localhost", `localhost:${port - 1}`, `localhost.example:${port}`, `127.0.0.1.example:${port}`])
    expect(await statusOf({ headers: { Host } }), Host).toBe(403)
})

test("an Origin must be exactly ours", async () => {
  const own = `http://127.0.0.1:${daemon.port}`
  expect(await statusOf({ headers: { Origin: own } })).toBe(200)
  const others = ["null", "", `${own}.example`, `http://127.0.0.1:${daemon.port - 1}`, "http://localhost.example"]
  for (const Origin of others) expect(await statusOf({ headers: { Origin } }), Origin).toBe(403)
})

test("a body must be declared as JSON", async () => {
  expect(await statusOf({ headers: { "Content-Type": "application/json; charset=utf-8" } })).toBe(200)
  for (const type of [undefined, "text/plain", "text/plain; application/json", "application/jsonp"])
    expect(await statusOf({ headers: { "Content-Type": type }, body: "{}" }), type).toBe(415)
})

test("a body may have a byte-order mark, but must be JSON", async () => {
  expect(await statusOf({ body: "\ufeff{}\r\n" })).toBe(200)
  expect(await statusOf({ body: Buffer.from("\ufeff{}", "utf16le") })).toBe(200)
  expect(await statusOf({ body: "{" })).toBe(400)
  expect(await statusOf({ body: "[".repeat(100_000) + "]".repeat(100_000) })).toBe(400)
})

test("a body over the limit is refused, whether or not its length is announced", async () => {
  expect(await statusOf({ headers: { "Content-Length": limits.requestBytes + 1 } })).toBe(413)
  expect(await statusOf({ headers: { "Content-Length": 2000 } }, "/ui/sign-in")).toBe(413)
  const body = " ".repeat(limits.requestBytes + 1)
  expect(await statusOf({ headers: { "Transfer-Encoding": "chunked", Connection: "keep-alive" }, body })).toBe(413)
})

test("wrong input is described by path, expected and actual", async () => {
  const wrong = await ask(daemon, "/api/check", { body: JSON.stringify({ directory: "here", files: [7] }) })
  expect(wrong.status).toBe(400)
  expect(wrong.value.error.issues).toEqual([
    { path: "directory", expected: "an absolute path", actual: '"here"' },
    { path: "files.0", expected: "string", actual: "7" },
  ])
  expect((await ask(daemon, "/api/check")).value.error.message).toContain("directory: expected string, got nothing")
})

test("an unknown operation lists those that exist", async () => {
  const { status, value } = await ask(daemon, "/api/constructor")
  expect(status).toBe(404)
  expect(value.error.message).toContain("check, ")
  expect(await statusOf({ method: "GET" })).toBe(405)
})

test("the event stream says why it ends", async () => {
  const events = await open(daemon, "/events", { method: "GET" })
  expect(events.headers["content-type"]).toBe("text/event-stream")
  await cli.stop()
  expect((await events.toArray()).join("")).toMatch(/data: \{"type":"error".*The daemon stopped.*\n\n$/)
})
