import { once } from "node:events"
import { type AddressInfo, createServer } from "node:net"
import { join } from "node:path"
import { expect, test } from "vitest"
import { Database } from "../../src/store/database.ts"
import { type Cli, createCli } from "../support/cli.ts"
import { isRunning } from "../support/processes.ts"
import { ask, startDaemon } from "./requests.ts"

const statusOf = async (cli: Cli) => (await cli.json(["status"])).value

async function killAndAwaitSuccessor(cli: Cli) {
  const { pid } = await statusOf(cli)
  process.kill(pid, "SIGKILL")
  await expect.poll(async () => (await statusOf(cli)).pid ?? pid).not.toBe(pid)
}

test("--supervised restarts a killed daemon with its sessions, and fslive stop ends both", async () => {
  const cli = createCli()
  await cli.run(["--supervised", "--no-resume", "session", "switch", "default"])
  await killAndAwaitSuccessor(cli)
  const { pid, watchdogPid, sessions } = await statusOf(cli)
  expect(sessions).toMatchObject([{ id: "1" }])
  await cli.run(["--supervised", "session", "list"])
  expect((await statusOf(cli)).watchdogPid).toBe(watchdogPid)
  await cli.stop()
  await expect.poll(() => [pid, watchdogPid].filter(isRunning)).toEqual([])
  expect((await cli.run(["status"])).code).toBe(3)
})

test("a watchdog in the foreground ends with its daemon on Ctrl+C", async () => {
  const cli = createCli()
  const watchdog = cli.start(["daemon", "--supervised"])
  await watchdog.waitFor("supervising the daemon", "stderr")
  await killAndAwaitSuccessor(cli)
  await watchdog.waitFor("supervising the daemon", "stderr")
  watchdog.process.kill("SIGINT")
  expect((await watchdog.ended).code).toBe(0)
  expect((await cli.run(["status"])).code).toBe(3)
})

test("--persist spares history past the retention limit, also under later daemons", async () => {
  const counts = []
  for (const flags of [["--persist"], []]) {
    const cli = createCli()
    await cli.run([...flags, "session", "switch", "default"])
    await cli.stop()
    new Database(join(cli.home, "sessions.db")).run(
      "INSERT INTO submissions (session, at, client, directory, file, code) VALUES (1, 0, '', '/', '/stdin', '1')",
    )
    counts.push((await cli.json(["session", "history"])).value.entries.length)
  }
  expect(counts).toEqual([1, 0])
})

test("SageFs's variables apply where ours are not set, and binding widely warns and still needs the token", async () => {
  const probe = createServer()
  await once(probe.listen(0, "127.0.0.1"), "listening")
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), "close")
  const cli = createCli({ env: { FSLIVE_PORT: "", SageFs_MCP_PORT: String(port), SAGEFS_BIND_HOST: "0.0.0.0" } })
  expect((await cli.run(["session", "list"])).stderr).toContain("listens on 0.0.0.0, beyond loopback")
  const address = await startDaemon(cli)
  expect(address).toMatchObject({ port, host: "0.0.0.0", url: `http://127.0.0.1:${port}` })
  const statusWith = async (headers: object) =>
    (await ask(address, "/api/status", { headers: { Host: `box.test:${port}`, ...headers } })).status
  expect(await statusWith({})).toBe(200)
  expect(await statusWith({ Authorization: undefined })).toBe(401)
  expect(await statusWith({ Origin: "http://page.test" })).toBe(403)
  await cli.stop()

  const env = { FSLIVE_PORT: "0", FSLIVE_BIND_HOST: "localhost" }
  expect((await cli.run(["session", "list"], { env })).stderr).toBe("")
  expect((await statusOf(cli)).host).toBe("127.0.0.1")
  expect(await cli.run(["session", "list"], { env: { SAGEFS_BIND_HOST: "no where" } })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('SAGEFS_BIND_HOST is "no where"'),
  })
})
