import { cpSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { beforeAll, expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { repository, temporaryFolder } from "../support/folders.ts"
import { isRunning } from "../support/processes.ts"
import { type Agent, connector } from "./clients.ts"

const cwd = join(temporaryFolder(), "mon café")
cpSync(join(repository, "examples"), cwd, { recursive: true, filter: (path) => !/[\\/](bin|obj)$/.test(path) })
const cli = createCli({ cwd, env: { FSLIVE_STANDBYS: "0" } })
const bill = join(cwd, "Cafe/Bill.fs")
const anyPort = { args: ["--urls", "http://127.0.0.1:0"] }
let server: Awaited<ReturnType<typeof connector>>
let agent: Agent

beforeAll(async () => {
  server = await connector(cli, cwd)
  agent = await server.connect("stdio")
})

function edit(file: string, before: string, after: string) {
  const text = readFileSync(file, "utf8")
  expect(text).toContain(before)
  writeFileSync(file, text.replace(before, after))
}

const screen = async () => (await agent.raw("get_elm_state")).content[0].text

test("a run that outlasts its time is not green, and goes on", async () => {
  expect(await agent.call("run_tests", { timeout_seconds: 0 })).toMatchObject({ ok: false, running: true })
  await expect.poll(screen, { timeout: 280_000, interval: 500 }).toContain("green")
  const part = await agent.call("run_tests", { pattern: "CUPS*FREE", category: "unit" })
  expect(part).toMatchObject({ ok: true, passed: 1, failed: 0 })
  expect((await agent.call("get_pipeline_trace")).phases).toContainEqual(expect.objectContaining({ name: "link" }))
})

test("verify gives errors, failed tests and the app's reload for the files as they are", async () => {
  const app = await agent.call("start_app", anyPort)
  expect(app).toMatchObject({ ok: true, state: "running", project: join(cwd, "Cafe.Web/Cafe.Web.fsproj") })
  const discount = async () => ((await (await fetch(`${app.urls[0]}/bill/tea,tea,tea,tea`)).json()) as any).discount
  expect(await discount()).toBe(0)
  expect(await agent.call("verify")).toMatchObject({ ok: true, apps: [{ outcome: "unchanged" }] })

  edit(bill, "Length / 5", "Length / 4")
  expect(await screen()).toContain("stale: STALE, files have changed")
  expect(await agent.call("verify")).toMatchObject({
    ok: false,
    tests: { failed: 1 },
    failures: [{ name: expect.stringContaining("four cups"), file: join(cwd, "Cafe.Tests/BillTests.fs"), line: 15 }],
    apps: [{ outcome: "patched" }],
  })
  expect(await discount()).toBe(2)
  expect(await screen()).toMatch(/^== status ==\nred: [^]*✗ four cups[^]*Cafe.Web .*patched[^]*13.60 \| 10.20/)

  edit(bill, "Length / 4", 'Length / "4"')
  const error = { file: bill, line: 14, code: "FS0001" }
  const broken = await agent.call("verify")
  expect(broken).toMatchObject({ ok: false, tests: expect.stringMatching(/not run/), apps: [{ outcome: "errors" }] })
  expect(broken.errors[0]).toMatchObject(error)
  expect((await agent.call("check_file", { file: "Cafe/Bill.fs" })).diagnostics[0]).toMatchObject(error)
  expect(await screen()).toContain("✗ Cafe/Bill.fs:14 ")

  const many = Array.from({ length: 12 }, (_, n) => `\n        let _ = missing${n}`).join("")
  edit(bill, 'Length / "4"', `Length / 5${many}`)
  const { errors, cut } = await agent.call("verify")
  expect([errors.length, cut]).toEqual([10, [expect.stringContaining("errors: the first 10 of 12")]])

  edit(bill, many, "")
  expect(await agent.call("verify")).toMatchObject({ ok: true, tests: { failed: 0 } })
  expect(await agent.call("start_app")).toMatchObject({ pid: app.pid, note: expect.stringMatching(/already running/) })
  expect(await agent.call("stop_app")).toMatchObject({
    stopped: [{ exitCode: 0, output: expect.stringMatching(/shutting down/) }],
  })
  expect(isRunning(app.pid)).toBe(false)
})

test("an app ends with the client that started it, and one that fails to restart is reported", async () => {
  const other = await server.connect("stdio")
  const { pid } = await other.call("start_app", anyPort)
  process.kill((other.transport as any).pid, "SIGKILL")
  await expect.poll(() => isRunning(pid)).toBe(false)

  await expect(agent.call("start_app", { project: "Cafe/Cafe.fsproj" })).rejects.toThrow("is not a program")
  await agent.call("start_app", { ...anyPort, project: "Cafe.Web/Cafe.Web.fsproj" })
  const program = join(cwd, "Cafe.Web/Program.fs")
  const dying = 'printfn "%s" (String(\'x\', 99_000)); eprintfn "last words"; exit 7; app.Run()'
  edit(program, "app.Run()", dying)
  const { ok, apps } = await agent.call("verify")
  expect({ ok, apps }).toMatchObject({ ok: false, apps: [{ outcome: "exited", exitCode: 7 }] })
  expect(apps[0].lastOutput).toContain("x")
  expect((await agent.call("stop_app")).stopped[0].cut).toEqual([expect.stringMatching(/^output: 9\d{4} earlier/)])
  edit(program, dying, "app.Run()")
})

test("the live status runs nothing that live testing or a policy holds back", async () => {
  expect(await agent.call("disable_live_testing")).toMatchObject({ live: "off" })
  edit(bill, "Length / 5", "Length / 6")
  const file = { file: "Cafe.Tests/BillTests.fs" }
  expect(await agent.call("get_live_test_status", file)).toMatchObject({ ok: false, live: "off", stale: 3, ran: 0 })
  const rules = await agent.call("set_run_policy", { category: "unit", policy: "demand" })
  expect(rules.policies.unit).toBe("demand")
  expect(await agent.call("enable_live_testing")).toMatchObject({ live: "on" })
  expect((await agent.call("get_live_test_status", file)).tests[0]).toMatchObject({ heldBy: "demand" })
  await agent.call("set_run_policy", { category: "unit", policy: "every" })
  expect(await agent.call("get_live_test_status", file)).toMatchObject({ passed: 2, failed: 1, stale: 0 })
  await agent.call("disable_live_testing")
  edit(bill, "Length / 6", "Length / 5")
})

test("a session holds the projects that it was created with, in the solution's workspace", async () => {
  const { solutions, projects } = await agent.call("get_available_projects")
  expect([solutions, projects.length]).toEqual([[join(cwd, "Cafe.slnx")], 3])
  const created = await agent.call("create_session", { projects: "Cafe/Cafe.fsproj, Cafe.Tests/Cafe.Tests.fsproj" })
  expect(created).toMatchObject({ state: "Ready", target: solutions[0] })
  expect(created.projects).toEqual([join(cwd, "Cafe/Cafe.fsproj"), join(cwd, "Cafe.Tests/Cafe.Tests.fsproj")])
  expect(await agent.send("let paid = Cafe.Menu.price Cafe.Tests.BillTests.tea")).toMatchObject({
    session: created.session,
    result: "val paid: decimal = 2.00M",
  })
  expect((await cli.json(["session", "list"])).value.current).toBeNull()
  expect(await screen()).toMatch(/● 1 .* ready[^]*== output ==\n› let paid/)

  edit(bill, "Length / 5", "Length / x")
  expect(await agent.call("hard_reset_fsi_session", { rebuild: true })).toMatchObject({ ok: false })
  edit(bill, "Length / x", "Length / 5")
  expect(await agent.send("paid")).toMatchObject({ ok: true })
})

test("references and type hints come from the compiler", async () => {
  const price = { file: "Cafe/Menu.fs", line: 27, column: 9 }
  const { definitions, files } = await agent.call("find_references", price)
  expect(definitions).toEqual([`${join(cwd, price.file)}:27:9`])
  expect(files).toContainEqual({ file: bill, at: ["15:31", "18:48"] })
  const { lines } = await agent.call("get_type_hints", { file: "Cafe/Bill.fs", line: 14 })
  expect(lines).toEqual([expect.stringMatching(/^14: +let freeCups: int =/)])
  const { symbol } = await agent.call("get_type_hints", { file: "Cafe/Bill.fs", line: 12, column: 9 })
  expect(symbol[0].summary).toContain("on the house")
})

test("exploring sees the projects, and what the session has defined", async () => {
  const membersOf = async (typeName: string) => (await agent.call("explore_type", { typeName })).members.join("\n")
  await agent.send("type Cup = { Ounces: int };; \nmodule Tools =\n  let double x = x * 2\n  let one = 1")
  expect(await membersOf("Cup")).toBe("Ounces: int")
  expect(await membersOf("Cafe.Cup")).toBe("Drink: Cafe.Drink\nSize: Cafe.Size")
  const tools = await agent.call("explore_namespace", { namespaceName: "Tools", filter: "DOUB" })
  expect(tools.members).toEqual(["val double: x: int -> int"])
  await expect(membersOf("1 +")).rejects.toThrow("There is no namespace, module or type")
})

test("an HTTP client that names no directory gets the one open workspace, and is told", async () => {
  const stranger = await server.connect("http", "")
  expect(await stranger.call("check_file")).toEqual({ ok: true, notices: [expect.stringContaining("Cafe.slnx")] })
})

test("a reset clears the definitions", async () => {
  expect(await agent.call("reset_fsi_session")).toMatchObject({ ok: true })
  expect(await agent.send("paid")).toMatchObject({ diagnostics: [{ code: "FS0039" }] })
})
