import { execFileSync } from "node:child_process"
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import fc from "fast-check"
import { expect, test } from "vitest"
import { type Address, ask, startDaemon } from "../daemon/requests.ts"
import { createCli } from "../support/cli.ts"
import { temporaryFolder } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { isRunning } from "../support/processes.ts"

const cwd = temporaryFolder({
  "lib.fsx": "let fromFile = 7",
  "effects.txt": "",
  "sub/read.fsx": 'let size = System.IO.File.ReadAllText("lib.fsx").Length',
})
// Most workers here would never use their standby.
const cli = createCli({ cwd, env: { FSLIVE_STANDBYS: "0" } })
const database = join(cli.home, "sessions.db")
let daemon: Address & { pid: number }

const api = async (name: string, input: object = {}) =>
  (await ask(daemon, `/api/${name}`, { body: JSON.stringify({ directory: cwd, ...input }) })).value
const evaluate = (code: string) => api("eval", { code })
const valueIn = (answer: any) => answer.results.at(-1).bindings[0]?.value
const effects = () => readFileSync(join(cwd, "effects.txt"), "utf8")

async function kill(pid: number) {
  expect(pid).toBeGreaterThan(0)
  process.kill(pid, "SIGKILL")
  await expect.poll(() => isRunning(pid)).toBe(false)
}

test("after a crash and after a stop, definitions are back, and what was left out is listed and can be run", async () => {
  daemon = await startDaemon(cli)
  await cli.run(["load", "sub/read.fsx"])
  for (const code of [
    '#load "lib.fsx"\nopen System.IO\n#nowarn "25"',
    'type Cup = { Size: int };;\nlet effect (text: string) = File.AppendAllText("effects.txt", text)',
    "let mutable cups = Lib.fromFile",
    'cups <- 8; effect "a"',
    'let big = { Size = cups }\neffect "b"',
    'let never: int = failwith "no"',
    'let early = "nul\0";; 5;; let echo = box it',
  ])
    await evaluate(code)
  const crash = await evaluate('let before = 1;;\nlet boom: int = effect "c"; System.Environment.FailFast "down"; 0')
  expect(crash.interruption).toMatchObject({ cause: "crashed", definitionsLost: false })
  expect(crash.interruption.message).toMatch(/ended with .*SIGABRT|exit code/)

  const probe = "let unwrap (Some x) = x in big.Size, cups, before, early.Length"
  const resumed = await evaluate(probe)
  expect(resumed).toMatchObject({ ok: true, results: [{ diagnostics: [] }] })
  expect(valueIn(resumed)).toBe("(7, 7, 1, 4)")
  expect(resumed.notices).toEqual([
    expect.stringMatching(/^Left out, as statements.*\n {2}5: cups <- 8; effect "a"\n {2}6: effect "b"\n {2}8: 5$/),
    expect.stringMatching(/^Left out from where it crashed.*\n {2}9: let before/),
    expect.stringMatching(/^Computed again from source: size, .*cups, big, early, before\.$/),
    expect.stringMatching(/^Dropped echo, because it uses `it`/),
  ])

  await cli.stop()
  expect((await cli.run(["eval", probe])).stdout).toContain("(7, 7, 1, 4)")
  daemon = await startDaemon(cli)
  expect(effects()).toBe("abc")
  expect((await cli.run(["session", "replay", "--list"])).stdout).toContain("9  crashed  let before")
  expect((await cli.run(["session", "replay"])).code).toBe(0)
  expect(valueIn(await evaluate(probe))).toBe("(8, 8, 1, 4)")
  expect((await cli.run(["session", "replay", "5"])).code).toBe(0)
  expect(effects()).toBe("abcaba")
  expect(statSync(database).mode & 0o077).toBe(0)
})

test.runIf(runsLongTests)(
  "a value that now ends the worker is dropped, and a worker that keeps dying is given up",
  async () => {
    await evaluate('let fragile: int = if File.Exists "poison" then exit 9 else 1')
    await evaluate("let after = 2")
    writeFileSync(join(cwd, "poison"), "")
    const { notices } = await api("session-resume")
    expect(notices).toContain("Dropped fragile, because computing it ended the worker with exit code 9.")
    expect(valueIn(await evaluate("after"))).toBe("2")

    await evaluate("let fragile = 0")
    let status = await api("session-status")
    let kills = 0
    // Each successor is killed as soon as it exists, which spares it most of its start.
    for (const killed = new Set<number>(); status.state !== "Faulted"; status = await api("session-status")) {
      const worker = workersOf(daemon.pid).find((pid) => !killed.has(pid))
      if (worker === undefined) {
        await delay(100)
        continue
      }
      killed.add(worker)
      process.kill(worker, "SIGKILL")
      kills++
    }
    expect(kills).toBe(6)
    expect(await cli.run(["eval", "after"])).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/Faulted.*6 times in a row.*SIGKILL.*session resume/),
    })
    await api("session-resume")
    expect(valueIn(await evaluate("after"))).toBe("2")
  },
)

const seed = Number(process.env.KILL_SEED ?? 1)
const rounds = Number(process.env.KILL_ROUNDS ?? (runsLongTests ? 6 : 2))

test(`killing the worker or the daemon at random points loses no acknowledged submission (seed ${seed})`, async () => {
  await api("session-reset")
  const plan = fc.record({ answers: fc.nat(12), thenMs: fc.nat(12), againMs: fc.option(fc.nat(1500), { freq: 2 }) })
  const acknowledged: number[] = []
  let next = 0
  for (const [round, { answers, thenMs, againMs }] of fc.sample(fc.noBias(plan), { seed, numRuns: rounds }).entries()) {
    const killsDaemon = round % 2 === 1
    const victims = () => (killsDaemon ? [daemon.pid] : workersOf(daemon.pid))
    const submit = async () => {
      const number = next++
      const code = `type T${number} = T${number} of int;;\nlet v${number} = T${number} ${number}`
      const answer = await evaluate(code).catch(() => undefined)
      if (answer?.ok) acknowledged.push(number)
      return answer?.ok === true
    }
    for (let count = 0; count <= answers; count++) expect(await submit()).toBe(true)
    let isKilled = false
    const writers = [1, 2].map(async () => {
      // oxlint-disable-next-line no-unmodified-loop-condition
      while (!isKilled && (await submit()));
    })
    // The second kill falls in the start or the resumption that follows the first.
    for (const waitMs of againMs === null ? [thenMs] : [thenMs, againMs]) {
      await delay(waitMs)
      for (const pid of victims()) await kill(pid)
      isKilled = true
      if (killsDaemon) daemon = await startDaemon(cli)
      writers.push(submit().then(() => {}))
    }
    await Promise.all(writers)

    const sum = await evaluate(`List.sum [ ${acknowledged.map((n) => `(match v${n} with T${n} n -> n)`).join("; ")} ]`)
    expect(valueIn(sum), JSON.stringify(sum)).toBe(String(acknowledged.reduce((a, b) => a + b)))
    const { entries } = await api("session-history", { search: "let v", limit: 10_000 })
    const stored = entries
      .filter(({ outcome }: any) => outcome === "succeeded")
      .map(({ code }: any) => Number(/\d+/.exec(code)))
    expect(stored).toEqual(expect.arrayContaining(acknowledged))
  }
})

test("--no-resume and --prune stop the stored sessions, and their history stays", async () => {
  const states = async (...flags: string[]) =>
    (await cli.json([...flags, "session", "list", "--all"])).value.sessions.map(({ state }: any) => state)
  expect((await cli.json(["--prune"])).value.stopped).toEqual([])
  expect((await cli.run(["session", "list", "--no-resume"])).stderr).toContain("was not started with --no-resume")
  await cli.stop()
  expect(await states()).toEqual(["Uninitialized"])
  expect((await cli.json(["--prune"])).value.stopped).toEqual(["1"])
  await cli.run(["session", "switch", "1"])
  await cli.stop()
  expect(await states("--no-resume")).toEqual(["Stopped"])
  expect((await cli.run(["session", "export", "--session", "1"])).stdout).toContain("let v0 = T0 0")
})

test("a damaged database is set aside with a message, and sessions go on", async () => {
  await cli.stop()
  const damaged = readFileSync(database).fill(0x55, 4096, 3 * 4096)
  writeFileSync(database, damaged)
  const { code, stderr } = await cli.run(["eval", "1"])
  const aside = readdirSync(cli.home).find((name) => /damaged-\d+$/.test(name)) ?? ""
  expect(stderr).toContain(`damaged, and is set aside as ${join(cli.home, aside)}`)
  expect(readFileSync(join(cli.home, aside)).equals(damaged)).toBe(true)
  expect(code).toBe(0)
})

function workersOf(daemonPid: number) {
  const table = execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,args="], { encoding: "utf8" })
  return Array.from(table.matchAll(/^ *(\d+) +(\d+) .*Fslive\.Repl\.dll/gm))
    .filter(([, , parent]) => Number(parent) === daemonPid)
    .map(([, pid]) => Number(pid))
}
