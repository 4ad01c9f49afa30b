import { spawnSync } from "node:child_process"
import { once } from "node:events"
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs"
import { type AddressInfo, createServer } from "node:net"
import { dirname, join } from "node:path"
import { expect, test } from "vitest"
import { claimFile, defaultPort, newestClaimNumber, readClaim } from "../../src/base/home.ts"
import { appendToLog, logLimitBytes } from "../../src/daemon/log-file.ts"
import { type Cli, createCli } from "../support/cli.ts"
import { afterFile, temporaryFolder, writeFiles } from "../support/folders.ts"
import { descendantsOf, isRunning } from "../support/processes.ts"
import { withDotnet } from "./fake-dotnet.ts"
import { startDaemon } from "./requests.ts"

const claimOf = ({ home }: Cli) => readClaim(newestClaimNumber(home), home)!
const logOf = ({ home }: Cli) => readFileSync(join(home, "daemon.log"), "utf8")

function changeClaim(cli: Cli, change: object) {
  writeFileSync(join(cli.home, "draft"), JSON.stringify({ ...claimOf(cli), ...change }))
  renameSync(join(cli.home, "draft"), claimFile(newestClaimNumber(cli.home), cli.home))
}

const commandOf = (pid: number) => spawnSync("ps", ["-ww", "-o", "args=", "-p", `${pid}`], { encoding: "utf8" }).stdout

async function kill(pid: number) {
  process.kill(pid, "SIGKILL")
  await expect.poll(() => isRunning(pid)).toBe(false)
}

async function occupy(port: number) {
  const server = createServer()
  afterFile(() => server.close())
  // If something else has the port already, it is just as taken.
  await once(server.listen(port, "127.0.0.1"), "listening").catch(() => {})
  return (server.address() as AddressInfo | null)?.port ?? port
}

test("status and stop start no daemon", async () => {
  const cli = createCli()
  expect(await cli.json(["status"])).toMatchObject({ code: 3, value: { ok: false, error: { code: "unavailable" } } })
  expect(await cli.json(["stop"])).toMatchObject({ code: 0, value: { stopped: false } })
  expect(readdirSync(cli.home)).toEqual([])
})

test("racing commands start one daemon, in a new home and over a killed daemon's leftovers", async () => {
  const cli = createCli()
  for (const round of [1, 2]) {
    const answers = await Promise.all(Array.from({ length: 6 }, () => cli.run(["check"])))
    for (const { stderr } of answers) expect(stderr).toContain("no solution")
    expect(logOf(cli).match(/listens on/g)).toHaveLength(round)
    await kill(claimOf(cli).pid)
  }
})

test("a stale claim whose pid now belongs to another process harms nobody", async () => {
  const cli = createCli()
  await kill((await startDaemon(cli)).pid)
  changeClaim(cli, { pid: process.pid, build: "older" })
  expect((await cli.json(["stop"])).value.stopped).toBe(false)
  expect((await startDaemon(cli)).pid).not.toBe(process.pid)
  expect(readdirSync(join(cli.home, "daemon"))).toHaveLength(2)
})

test("a damaged claim and a damaged token heal", async () => {
  const cli = createCli()
  writeFiles(cli.home, { "daemon/7.json": '{"pid":', token: "" })
  expect((await startDaemon(cli)).token).toMatch(/^[\da-f]{64}$/)
})

test("the token lasts over a restart, unless it was lost or others could read it", async () => {
  const cli = createCli()
  const { token, tokenFile } = await startDaemon(cli)
  await cli.stop()
  expect((await startDaemon(cli)).token).toBe(token)
  await cli.stop()
  chmodSync(tokenFile, 0o644)
  const renewed = await startDaemon(cli)
  expect(renewed.token).not.toBe(token)
  rmSync(tokenFile)
  expect((await startDaemon(cli)).pid).not.toBe(renewed.pid)
})

test("a daemon of another build is replaced by a command, but not by status", async () => {
  const cli = createCli()
  const { pid } = await startDaemon(cli)
  changeClaim(cli, { build: "older", version: "0.0.1" })
  expect((await cli.json(["status"])).value.pid).toBe(pid)
  expect((await cli.run(["check"])).stderr).toMatch(/Replacing the daemon.*0\.0\.1[^]*no solution/)
  expect(isRunning(pid)).toBe(false)
})

test("a daemon ends when its state is removed, since nothing could reach it", async () => {
  const cli = createCli()
  const { pid } = await startDaemon(cli)
  rmSync(join(cli.home, "daemon"), { recursive: true })
  await expect.poll(() => isRunning(pid)).toBe(false)
})

test("a home may be relative, accented and too long for a socket's path", async () => {
  const home = join("état civil", "long".repeat(30))
  const cwd = temporaryFolder()
  const cli = createCli({ cwd, env: { FSLIVE_HOME: join(cwd, home) } })
  await cli.run(["check"], { env: { FSLIVE_HOME: home } })
  expect((await cli.json(["status"])).value.tokenFile).toBe(join(cwd, home, "token"))
  const { socket } = claimOf(cli)
  await cli.stop()
  expect(existsSync(dirname(socket))).toBe(false)
})

test("a home that cannot be used is named", async () => {
  const home = join(temporaryFolder({ file: "" }), "file")
  const { code, stderr } = await createCli({ env: { FSLIVE_HOME: home } }).run(["check"])
  expect(code).toBe(2)
  expect(stderr).toMatch(/Cannot keep the daemon's state in .*file.*FSLIVE_HOME/)
})

test("a taken default port gives way to a free one, and a taken chosen port is an error", async () => {
  const cli = createCli({ env: { FSLIVE_PORT: "" } })
  const taken = await occupy(0)
  const refused = await cli.run(["check", "--mcp-port", String(taken)])
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining(`Cannot listen on port ${taken}`) })
  await occupy(defaultPort)
  const { port } = await startDaemon(cli)
  expect(port).not.toBe(defaultPort)
  await cli.stop()
  await cli.run(["--mcp-port", String(port), "check"])
  expect((await cli.json(["status"])).value.port).toBe(port)
})

test.runIf(process.platform === "linux")("the daemon holds neither the caller's directory nor its stdio", async () => {
  const cli = createCli()
  const { pid } = await startDaemon(cli)
  const log = join(cli.home, "daemon.log")
  const held = ["cwd", "fd/0", "fd/1", "fd/2"].map((name) => readlinkSync(`/proc/${pid}/${name}`))
  expect(held).toEqual(["/", "/dev/null", log, log])
})

test("in the foreground it logs to the terminal, admits no second daemon, and ends on Ctrl+C", async () => {
  const cli = createCli()
  const daemon = cli.start(["daemon"])
  await daemon.waitFor("listens on", "stderr")
  expect((await cli.json(["status"])).value.pid).toBe(daemon.process.pid)
  expect(await cli.run(["daemon"])).toMatchObject({ code: 2, stderr: expect.stringContaining("already running") })
  daemon.process.kill("SIGINT")
  expect((await daemon.ended).code).toBe(0)
  expect(logOf(cli)).toContain("received SIGINT")
})

/** A daemon that waits on three `dotnet` children, each of which ignores SIGTERM and has a child of its own. */
async function busyDaemon() {
  const cli = createCli({ env: withDotnet('trap "" TERM HUP; /bin/sleep 600 & wait') })
  const { pid } = await startDaemon(cli)
  const waiting = cli.json(["doctor"])
  await expect.poll(() => descendantsOf(pid).length).toBeGreaterThanOrEqual(7)
  return { cli, pid, waiting, children: descendantsOf(pid) }
}

test("a busy daemon answers status, and stop returns only when it and its children have ended", async () => {
  const { cli, pid, waiting, children } = await busyDaemon()
  expect((await cli.json(["status"])).value.pid).toBe(pid)
  expect((await cli.json(["stop"])).value).toEqual({ stopped: true, pid })
  expect([pid, ...children].filter(isRunning)).toEqual([])
  expect((await waiting).stdout).toContain("The daemon stopped")
})

test("no child or grandchild outlives a SIGKILL, even after one of the shell that sees to that", async () => {
  const { pid, waiting, children } = await busyDaemon()
  const reapers = () => descendantsOf(pid).filter((one) => commandOf(one).includes("while read"))
  await kill(reapers()[0]!)
  await expect.poll(reapers).toHaveLength(1)
  await kill(pid)
  await expect.poll(() => children.filter(isRunning)).toEqual([])
  expect((await waiting).stdout).toContain("The daemon ended before it answered")
})

test("an unhandled rejection is logged, shown by logs --follow, and survived", async () => {
  const fault = 'process.on("SIGUSR2", () => Promise.reject(new Error("forgotten \\x1b[2J")))'
  const preload = join(temporaryFolder({ "fault.cjs": fault }), "fault.cjs")
  const cli = createCli({ env: { NODE_OPTIONS: `--require "${preload}"` } })
  const { pid } = await startDaemon(cli)
  const following = cli.start(["logs", "--follow"])
  await following.waitFor("listens on")
  process.kill(pid, "SIGUSR2")
  await following.waitFor("Unhandled rejection: Error: forgotten \\x1b[2J")
  following.process.kill("SIGINT")
  expect((await following.ended).code).toBe(0)
  expect((await cli.json(["status"])).value.pid).toBe(pid)
})

test("the log is bounded, and its last lines stay readable over a rotation", async () => {
  const cli = createCli()
  const file = join(cli.home, "daemon.log")
  const line = (number: number) => String(number).padEnd(10_000)
  for (let number = 0; number < 320; number++) appendToLog(file, `${line(number)}\n`)
  expect(readdirSync(cli.home)).toEqual(["daemon.log", "daemon.log.1"])
  expect(statSync(`${file}.1`).size).toBeLessThan(1.1 * logLimitBytes)
  const { lines } = (await cli.json(["logs", "-n", "50"])).value
  expect(lines.map(Number)).toEqual(Array.from({ length: 50 }, (_, index) => 270 + index))
})
