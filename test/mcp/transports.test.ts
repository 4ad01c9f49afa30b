import { once } from "node:events"
import { createServer, request } from "node:http"
import type { AddressInfo } from "node:net"
import { beforeAll, describe, expect, test } from "vitest"
import { open } from "../daemon/requests.ts"
import { createCli, runProcess } from "../support/cli.ts"
import { afterFile, temporaryFolder } from "../support/folders.ts"
import { type Agent, conformance, connector, transports } from "./clients.ts"

const cwd = temporaryFolder({
  "été/a script.fsx": '\uFEFFlet first = 1\r\nlet bad: int = ""\r\nlet last = first + 1\r\n',
})
const cli = createCli({ cwd, env: { FSLIVE_STANDBYS: "0" } })
let server: Awaited<ReturnType<typeof connector>>
let address: { port: number; token: string }

beforeAll(async () => {
  server = await connector(cli, cwd)
  const { url, headers } = server.config.http
  address = { port: Number(new URL(url).port), token: headers.Authorization.replace("Bearer ", "") }
})

/** Each of SageFs's tools, with its required arguments and then its optional ones. */
const sageFs = `send_fsharp_code code agentName?, check_fsharp_code code, load_fsharp_script filePath agentName?,
  get_completions code cursor_position, explore_namespace namespaceName, explore_type typeName,
  run_tests pattern? category? timeout_seconds?, get_live_test_status file?, get_fsi_status, get_startup_info,
  get_recent_fsi_events count?, get_pipeline_trace, reset_fsi_session, hard_reset_fsi_session rebuild?, cancel_eval,
  set_run_policy category policy, enable_live_testing, disable_live_testing, get_available_projects,
  create_session projects, list_sessions, switch_session session_id, stop_session session_id, get_elm_state`
  .split(",")
  .map((tool) => tool.trim().split(" "))

const stateOf = async (agent: Agent) => (await agent.call("get_fsi_status")).state
const forever = "System.Threading.Thread.Sleep -1"

test("a call that finds the session warming up waits for it, with progress", async () => {
  const [first, second] = await Promise.all([server.connect("http"), server.connect("sse")])
  expect(await stateOf(first)).toBe("Uninitialized")
  const starting = first.send("let early = 1")
  await expect.poll(() => stateOf(second), { interval: 10 }).toBe("WarmingUp")
  const heard: string[] = []
  const onprogress = ({ message }: any) => heard.push(message)
  const waiting = second.call("send_fsharp_code", { code: "early + 1" }, { onprogress })
  await expect(second.call("cancel_eval")).rejects.toThrow(/is WarmingUp.*Available now: get_fsi_status/)
  expect(await waiting).toMatchObject({ ok: true, result: "val it: int = 2" })
  expect(heard).toContain("Waiting for session 1 to warm up")
  await starting
})

describe.each(transports)("over %s", (kind) => {
  let agent: Agent
  beforeAll(async () => void (agent = await server.connect(kind)))

  test("SageFs's 24 tools have their names and arguments", async () => {
    const { tools } = await agent.client.listTools()
    expect([sageFs.length, tools.length]).toEqual([24, 30])
    for (const [name, ...given] of sageFs) {
      const { properties = {}, required = [] } = tools.find((tool) => tool.name === name)?.inputSchema ?? {}
      const names = [...given.map((one) => one.replace("?", "")), "working_directory", "session_id"]
      expect(Object.keys(properties), name).toEqual(expect.arrayContaining(names))
      expect(required, name).toEqual(given.filter((one) => !one.endsWith("?")))
    }
  })

  test("code is evaluated, and an error leaves the session intact and says so", async () => {
    const code = 'let cups = 20;;\nlet bad: int = "";;\nprintfn "é😀 %d" cups;;'
    const { content, structuredContent } = await agent.raw("send_fsharp_code", { code, agentName: kind })
    expect(JSON.parse(content[0].text)).toEqual(structuredContent)
    expect(structuredContent).toMatchObject({
      ok: false,
      stdout: "é😀 20\n",
      diagnostics: [{ line: 2, column: 16, code: "FS0001" }],
      failedPieces: [2],
      note: expect.stringContaining("The session is intact"),
    })
    expect(await agent.send("cups + 1")).toEqual({ ok: true, session: "1", result: "val it: int = 21" })
    const { events } = await agent.call("get_recent_fsi_events", { count: 3 })
    expect(events).toMatchObject([
      { message: "succeeded" },
      { message: "cups + 1" },
      { message: "failed", agent: kind },
    ])
  })

  test("an evaluation allows status, checks and cancelling, and a second one is told so", async () => {
    const running = agent.send(forever)
    await expect.poll(async () => (await agent.call("get_recent_fsi_events")).events[0].message).toBe(forever)
    expect(await stateOf(agent)).toBe("Evaluating")
    for (const name of ["send_fsharp_code", "reset_fsi_session"])
      await expect(agent.call(name, { code: "1" })).rejects.toThrow(/Session 1 is Evaluating.*cancel_eval/)
    expect(await agent.call("check_fsharp_code", { code: "cups + 1" })).toEqual({ ok: true })
    const { items } = await agent.call("get_completions", { code: "cup + 1", cursor_position: 3 })
    expect(items).toContainEqual(expect.objectContaining({ name: "cups" }))
    expect(await agent.call("cancel_eval")).toEqual({ cancelled: true })
    expect(await running).toMatchObject({ ok: false, interrupted: "cancelled" })
  })

  test("cancelling the request cancels the evaluation", async () => {
    const cancellation = new AbortController()
    const running = agent.call("send_fsharp_code", { code: forever }, { signal: cancellation.signal }).catch(() => {})
    await expect.poll(() => stateOf(agent)).toBe("Evaluating")
    cancellation.abort()
    await running
    await expect.poll(() => stateOf(agent)).toBe("Ready")
  })

  test("a long answer is cut, and says so", async () => {
    const { content, structuredContent } = await agent.raw("send_fsharp_code", {
      code: 'for n in 1..20000 do printfn "line %d" n',
    })
    expect(content[0].text.length).toBeLessThanOrEqual(16_000)
    expect(structuredContent.stdout).toMatch(/^line 1\n[^]*characters cut\][^]*line 20000\n$/)
    expect(structuredContent.cut).toEqual([expect.stringContaining("stdout")])
  })

  test("a switch moves neither another client nor the command line", async () => {
    const other = await server.connect(kind === "stdio 2026" ? "stdio" : kind)
    const { value: own } = await cli.json(["session", "switch", "default", "--lib", temporaryFolder()])
    await agent.call("switch_session", { session_id: own.id })
    expect((await agent.call("list_sessions")).current).toBe(own.id)
    expect((await agent.call("get_fsi_status", { working_directory: cwd })).session).toBe(own.id)
    expect((await other.call("get_fsi_status")).session).toBe("1")
    await other.call("stop_session", { session_id: own.id })
    await expect(agent.send("1")).rejects.toThrow(/is Stopped.*switch_session/)
    expect(await agent.call("send_fsharp_code", { code: "cups", session_id: "1" })).toMatchObject({ ok: true })
    await agent.client.close()
  })
})

test("a client that cannot be told from others is not switched", async () => {
  const agent = await server.connect("http 2026", "")
  await expect(agent.call("switch_session", { session_id: "1" })).rejects.toThrow("give session_id in each call")
  expect(await agent.send("cups")).toMatchObject({ ok: true })
  await expect(agent.call("verify")).rejects.toThrow("Give working_directory")
})

test("a script is loaded by statements, and odd arguments get clear answers", async () => {
  const agent = await server.connect("http")
  const blanks = { agentName: "", working_directory: null, session_id: "" }
  expect(await agent.call("load_fsharp_script", { filePath: "été/a script.fsx", ...blanks, mode: 1 })).toMatchObject({
    result: "val first: int = 1\nval last: int = 2",
    diagnostics: [{ line: 2, code: "FS0001" }],
    notices: ["These arguments are unknown, and were ignored: mode."],
  })
  expect(await agent.send('let n: int = failwith "no"')).toMatchObject({ ok: false, exceptions: [{ message: "no" }] })
  expect(await agent.call("get_startup_info")).toMatchObject({
    session: "1",
    directory: cwd,
    sdk: expect.stringMatching(/^\d+\./),
  })
  for (const [name, input, message] of [
    ["load_fsharp_script", { filePath: "none.fsx" }, "There is no script"],
    ["send_fsharp_code", {}, "code"],
    ["send_fsharp_code", { code: "1".repeat(1_000_001) }, "at most 1,000,000 characters"],
    ["send_fsharp_code", { code: "1", working_directory: "nowhere" }, "nowhere does not exist"],
    ["get_completions", { code: "a", cursor_position: 2 }, "past the code's end"],
    ["switch_session", { session_id: "99" }, /no session 99.*list_sessions/],
    ["set_run_policy", { category: "unit", policy: "often" }, "demand"],
    ["create_session", { projects: "None.fsproj" }, "None.fsproj does not exist"],
  ] as const)
    await expect(agent.call(name, input), name).rejects.toThrow(message)
})

test("a Faulted session allows events and resets, and says why it is Faulted", async () => {
  const folder = temporaryFolder({ "app.fs.ini": "[fsi]\n--no-such-option\n" })
  const agent = await server.connect("http", `?directory=${folder}`)
  await expect(agent.send("1")).rejects.toThrow("no-such-option")
  await expect(agent.send("1")).rejects.toThrow(/is Faulted.*did not start[^]*hard_reset_fsi_session/)
  expect((await agent.call("get_recent_fsi_events")).events).toMatchObject([{ kind: "faulted" }])
})

test.each(["/mcp", "/sse"])("%s is behind the guard", async (path) => {
  const statusWith = async (headers: object, method: string) =>
    (await open(address, path, { method, headers: { ...headers } })).destroy().statusCode
  for (const method of ["GET", "POST"]) {
    expect(await statusWith({ Authorization: undefined }, method)).toBe(401)
    expect(await statusWith({ Origin: "http://localhost:1" }, method)).toBe(403)
    expect(await statusWith({ Host: `localhost.test:${address.port}` }, method)).toBe(403)
  }
})

// The other scenarios need tools of their own, or resources, prompts, logging or completion, which we do not declare.
test("the conformance suite's protocol checks pass", async () => {
  // It cannot send a token, so this proxy does. Other Host and Origin values than its own pass through.
  const proxy = createServer((incoming, outgoing) => {
    const rename = (value: string) => value.replace(own, `127.0.0.1:${address.port}`)
    const { host = "", origin } = incoming.headers
    const added = {
      host: rename(host),
      ...(origin && { origin: rename(origin) }),
      authorization: `Bearer ${address.token}`,
    }
    const target = { host: "127.0.0.1", port: address.port, path: incoming.url, method: incoming.method }
    const forwarded = request({ ...target, headers: { ...incoming.headers, ...added } }, (answer) => {
      outgoing.writeHead(answer.statusCode!, answer.headers).flushHeaders()
      answer.pipe(outgoing)
    })
    outgoing.once("close", () => forwarded.destroy())
    incoming.pipe(forwarded.on("error", () => outgoing.destroy()))
  })
  await once(proxy.listen(0, "127.0.0.1"), "listening")
  afterFile(() => proxy.close().closeAllConnections())
  const own = `127.0.0.1:${(proxy.address() as AddressInfo).port}`
  const scenarios = [
    "server-initialize",
    "ping",
    "tools-list",
    "server-sse-multiple-streams",
    "dns-rebinding-protection",
  ]
  for (const scenario of scenarios) {
    const args = [conformance, "server", "--url", `http://${own}/mcp`, "--scenario", scenario]
    const { code, stdout } = await runProcess(process.execPath, args, { cwd: temporaryFolder() })
    expect(stdout, scenario).toMatch(/Passed: ([1-9])\/\1, 0 failed, 0 warnings/)
    expect(code).toBe(0)
  }
})

test("fslive mcp prints only messages, outlasts its daemon, and ends with its input", async () => {
  const running = cli.start(["mcp"])
  const ask = async (id: number, method: string, params: object) => {
    running.process.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\r\n`)
    await running.waitFor(new RegExp(`"id":${id}[,}].*\\n`))
  }
  const clientInfo = { name: "test", version: "1" }
  await ask(1, "initialize", { protocolVersion: "2024-11-05", capabilities: {}, clientInfo })
  running.process.stdin.write("not JSON\n")
  await ask(2, "tools/call", { name: "get_fsi_status" })
  process.kill((await cli.json(["status"])).value.pid, "SIGKILL")
  await expect.poll(async () => (await cli.run(["status"])).code).toBe(3)
  await ask(3, "tools/call", { name: "send_fsharp_code", arguments: { code: "cups" } })
  running.process.stdin.end()
  const { code, stdout } = await running.ended
  const messages = stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line))
  expect(messages.map(({ id }) => id)).toEqual([1, 2, 3])
  expect(messages[2].result.structuredContent.result).toBe("val it: int = 20")
  expect(code).toBe(0)
})
