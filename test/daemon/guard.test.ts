import { statSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { bodyLimitBytes } from "../../src/http/input.ts"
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

test.each([
  ["POST", "/api/status"],
  ["POST", "/api/stop"],
  ["OPTIONS", "/api/status"],
  ["GET", "/events"],
  ["GET", "/"],
])("%s %s needs the token", async (method, path) => {
  const { token } = daemon
  for (const Authorization of [undefined, "Bearer", token, `Bearer ${token}0`, `Bearer ${token.slice(1)}`])
    expect(await statusOf({ method, headers: { Authorization } }, `${path}?token=${token}`)).toBe(401)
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
  expect(await statusOf({ headers: { "Content-Length": bodyLimitBytes + 1 } })).toBe(413)
  const body = " ".repeat(bodyLimitBytes + 1)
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
