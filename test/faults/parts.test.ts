// Faults that need no solution, each met by one part.
import { mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs"
import { connect } from "node:net"
import { dirname, join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { expect, onTestFinished, test, vi } from "vitest"
import { isIntact, seal } from "../../src/base/seal.ts"
import { throwIfSystemFaultAmong } from "../../src/base/system-faults.ts"
import { openDoor } from "../../src/processes/channel.ts"
import { ensureHost } from "../../src/processes/host-build.ts"
import { findSdk } from "../../src/processes/sdk.ts"
import { versionOf } from "../../src/protocol/define.ts"
import { testHostProtocol } from "../../src/protocol/test-host.ts"
import { Watchdog } from "../../src/testing/interruptions.ts"
import { Disk } from "../../src/workspace/disk.ts"
import { keyOfInputs } from "../../src/workspace/solution-loader.ts"
import { fromSteadyFiles } from "../../src/workspace/steady-files.ts"
import { createCli } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"

test.each([
  ["missing", (file: string) => rmSync(file)],
  ["cut short", (file: string) => writeFileSync(file, "some")],
  ["zeroed", (file: string) => writeFileSync(file, Buffer.alloc(9))],
])("a sealed folder is not intact with a file that is %s", (_, damage) => {
  const folder = temporaryFolder({ "sub/é.dll": "some code" })
  seal(folder)
  writeFiles(folder, { "another.txt": "" })
  expect(isIntact(folder)).toBe(true)
  damage(join(folder, "sub/é.dll"))
  expect(isIntact(folder)).toBe(false)
})

test("a damaged host is built again, and what a killed build left is cleared away", async () => {
  const recipe = { host: "MsBuild", sdk: await findSdk(temporaryFolder()) }
  const [shared, cache] = [await ensureHost(recipe, () => {}), temporaryFolder()]
  const folder = shared.replace(process.env.FSLIVE_CACHE!, cache)
  vi.stubEnv("FSLIVE_CACHE", cache)
  onTestFinished(() => void vi.unstubAllEnvs())
  writeFiles(folder, { "seal.json": readFileSync(join(shared, "seal.json")), "Fslive.MsBuild.dll": "MZ" })
  mkdirSync(`${folder}.building-killed`)
  utimesSync(`${folder}.building-killed`, 0, 0)
  expect(await ensureHost(recipe, () => {})).toBe(folder)
  expect(readFileSync(join(folder, "Fslive.MsBuild.dll")).includes("RecordLogger")).toBe(true)
  expect(readdirSync(dirname(folder))).toHaveLength(1)
})

test.skipIf(process.platform === "win32")("all that a process sent before it ended is delivered", async () => {
  const frameOf = (method: string, params: object) => {
    const body = JSON.stringify({ jsonrpc: "2.0", method, params })
    return `Content-Length: ${body.length}\r\n\r\n${body}`
  }
  const door = await openDoor(testHostProtocol)
  onTestFinished(() => door.close())
  const peer = connect(door.address)
  peer.write(frameOf("hello", { version: versionOf(testHostProtocol) }))
  const channel = await door.channel
  let heard = 0
  // Each takes a millisecond, as on a busy machine.
  channel.on("started", () => (heard++, Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1)))
  peer.end(frameOf("started", { id: "test" }).repeat(200))
  await channel.closed
  expect(heard).toBe(200)
})

test("the time that the daemon stands still is not a test's", async () => {
  const watchdog = new Watchdog(0.6, () => {})
  watchdog.started("test")
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 800)
  await delay(1)
  expect(watchdog.hang).toBeUndefined()
  await expect.poll(() => watchdog.hang?.running).toEqual(["test"])
})

test("a build is repeated if a file that it copies changed and changed back, and cancelled if it stays changed", async () => {
  const [folder, disk] = [temporaryFolder({ "data.txt": "ours" }), new Disk()]
  const path = join(folder, "data.txt")
  const project: any = { id: "project", references: [], contentFiles: [path] }
  const solution: any = { projects: [project], inputFiles: [] }
  const loaded = { solution, inputsKey: keyOfInputs(solution, disk) }
  const snapshot: any = { loaded, files: new Map([[path, disk.file(path)]]) }
  const copies: string[] = []
  const copy = async (after: string) => {
    await delay(20)
    if (copies.length === 0) writeFileSync(path, "another branch's")
    copies.push(readFileSync(path, "utf8"))
    writeFileSync(path, after)
    return copies.at(-1)
  }
  expect(await fromSteadyFiles(snapshot, project, disk, () => copy("ours"))).toBe("ours")
  await expect(fromSteadyFiles(snapshot, project, disk, () => copy("new"))).rejects.toMatchObject({ code: "cancelled" })
})

test("an error in the user's code is theirs, whatever it quotes", () => {
  const error = (code: string) => [{ severity: "error", code, message: "'ENOSPC' is not defined." } as const]
  expect(() => throwIfSystemFaultAmong(error("FS0039"))).not.toThrow()
  expect(() => throwIfSystemFaultAmong(error("MSB3021"))).toThrow("The disk is full")
})

test("a daemon that has no room to start says so, and starts once it has", async () => {
  const faults = join(temporaryFolder(), "faults")
  const preload = JSON.stringify(join(import.meta.dirname, "failing-fs.cjs"))
  const cli = createCli({ env: { FAULTS_FILE: faults, NODE_OPTIONS: `--require ${preload}` } })
  mkdirSync(join(cli.home, "daemon"))
  writeFileSync(faults, JSON.stringify({ fullUnder: cli.home }))
  expect(await cli.run(["session", "list"])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/no space.*Free some space/),
  })
  writeFileSync(faults, "{}")
  expect((await cli.run(["session", "list"])).code).toBe(0)
})
