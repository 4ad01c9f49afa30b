// These need no solution, and start no .NET process.
import { execFileSync } from "node:child_process"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { Tickets } from "../../src/base/tickets.ts"
import { isPageKey, newPageKey } from "../../src/http/page-key.ts"
import { ask, startDaemon } from "../daemon/requests.ts"
import { createCli } from "../support/cli.ts"
import { repository, temporaryFolder } from "../support/folders.ts"
import { openTerminal } from "./terminal.ts"

const cwd = temporaryFolder({ "crash.cjs": 'process.on("SIGUSR2", () => { throw new Error("a fault of our own") })' })
const cli = createCli({ cwd })
const env = { FSLIVE_HOME: cli.home }

test("tui says so when there is no daemon, or no terminal", async () => {
  expect(await cli.run(["tui"])).toMatchObject({ code: 3, stderr: expect.stringContaining("No daemon is running") })
  expect(await cli.run(["--both"])).toMatchObject({ code: 2, stderr: expect.stringContaining("needs a terminal") })
})

test("a page's key opens only the UI's operations, and nothing else opens those", async () => {
  const daemon = await startDaemon(cli)
  const ticket = (await cli.json(["gui"])).value.url.split("#")[1]
  const signIn = (headers = {}) =>
    ask(daemon, "/ui/sign-in", { headers: { Authorization: undefined, ...headers }, body: JSON.stringify({ ticket }) })
  expect((await signIn({ Origin: `http://127.0.0.1:${daemon.port + 1}` })).status).toBe(403)
  const { key, place } = (await signIn()).value
  expect([place.directory, key.includes(daemon.token), (await signIn()).status]).toEqual([cwd, false, 401])

  const statusOf = async (path: string, secret: string, headers = {}, method = "POST") =>
    (
      await ask(daemon, path, {
        method,
        headers: { Authorization: `Bearer ${secret}`, ...headers },
        ...(method === "POST" && { body: JSON.stringify(place) }),
      })
    ).status
  expect(await statusOf("/ui/api/cancel", key)).toBe(200)
  for (const secret of ["", ticket, `9${key}`, `${key}0`]) expect(await statusOf("/ui/api/cancel", secret)).toBe(401)
  for (const path of ["/api/cancel", "/mcp", "/ui/../api/cancel"]) expect(await statusOf(path, key)).toBe(401)
  for (const path of ["/ui/api/screen-link", "/ui/api/stop"]) expect(await statusOf(path, key)).toBe(404)
  expect(await statusOf("/ui/api/cancel", key, { Origin: "null" })).toBe(403)
  for (const path of ["/ui/", "/ui/page.js", "/ui/frame"])
    expect(await statusOf(path, key, { Host: `localhost.example:${daemon.port}` }, "GET")).toBe(403)
  const policy = (await fetch(`http://127.0.0.1:${daemon.port}/ui/`)).headers.get("Content-Security-Policy")
  expect(policy).toMatch(/^default-src 'none'(?!.*unsafe).*frame-ancestors 'none'/)
})

test("links and keys expire, and a key ends with its token", () => {
  const tickets = new Tickets<string>()
  expect([
    tickets.redeem(tickets.issue("soon", 0), 299_000),
    tickets.redeem(tickets.issue("late", 0), 301_000),
  ]).toEqual(["soon", undefined])
  const key = newPageKey("token", 0)
  expect([isPageKey(key, "token", 1), isPageKey(key, "other", 1), isPageKey(key, "token", 31 * 86_400_000)]).toEqual([
    true,
    false,
    false,
  ])
})

test("gui hands its link to the browser", async () => {
  const { stdout, stderr } = await cli.run(["gui"], { env: { BROWSER: "true" } })
  expect([stdout, stderr]).toEqual([
    expect.stringMatching(/^http:.*\/ui\/#\S{32}\n$/),
    expect.stringContaining("Opened"),
  ])
  expect((await cli.run(["gui"], { env: { BROWSER: "no-such-browser" } })).stderr).toContain("Open this link")
})

test("80x24 works without colour, with wide characters, and at any size after that", async () => {
  const terminal = openTerminal([], { cwd, env: { ...env, NO_COLOR: "1" }, width: 80, height: 24 })
  await terminal.shows(/REPL +no project here[^]*plain REPL/)
  // Without a daemon, typing starts no session.
  await cli.stop()
  await terminal.shows("OFFLINE")
  terminal.type("日本語🙂e\u0301x")
  terminal.press("Left", "BSpace")
  await terminal.shows(`│ 日本語🙂x${" ".repeat(68)}│`)
  expect(terminal.ask("#{cursor_x}")).toBe("10")
  // oxlint-disable-next-line no-control-regex
  expect(terminal.run("capture-pane", "-p", "-e")).not.toMatch(/\x1b\[(\d+;)*[39][0-8][;m]/)
  terminal.run("resize-window", "-x", "20", "-y", "5")
  await terminal.shows("Too small")
  terminal.run("resize-window", "-x", "130", "-y", "30")
  await terminal.shows(/^╭─ 1 Tests.{50}╮╭─ Output ─{58}╮$[^]*日本語/m)
  terminal.press("F1")
  await terminal.shows(/Alt\+Enter, Ctrl\+J +evaluate/)
  terminal.press("q", "C-c", "C-c", "C-c")
  await terminal.shows("restored, exit 0")
  expect(terminal.ask("#{alternate_on} #{cursor_flag} #{wrap_flag}")).toBe("0 1 1")
})

test.each([
  ["SIGUSR2", /a fault of our own[^]*restored, exit 3/],
  ["SIGTERM", /restored, exit 0/],
])("the terminal is restored after %s", async (signal, wanted) => {
  const terminal = openTerminal([], { cwd, env: { ...env, NODE_OPTIONS: `--require ${join(cwd, "crash.cjs")}` } })
  await terminal.shows("no project here")
  const child = execFileSync("ps", ["-A", "-o", "ppid=,pid="], { encoding: "utf8" }).match(
    new RegExp(`^ *${terminal.ask("#{pane_pid}")} +(\\d+)`, "m"),
  )!
  process.kill(Number(child[1]), signal)
  await terminal.shows(wanted)
  expect(terminal.ask("#{alternate_on} #{cursor_flag} #{wrap_flag}")).toBe("0 1 1")
})

test("on a terminal, an option of watch still means watch", async () => {
  const terminal = openTerminal(["--filter", "x"], { cwd, env })
  await terminal.shows(/There is no solution[^]*exit 2/)
  expect(terminal.ask("#{alternate_on}")).toBe("0")
})

test.each(["cli.cjs", "daemon.js", "mcp.js"])("%s holds none of the UI libraries", (name) => {
  expect(readFileSync(join(repository, "dist", name), "utf8")).not.toMatch(
    /node_modules\/(ink|react|@codemirror|string-width)/,
  )
})
