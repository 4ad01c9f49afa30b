// One daemon and one solution go through these faults in order. docs/architecture.md says how to run more of them.
import { execFileSync } from "node:child_process"
import { closeSync, existsSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync, writeSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { beforeAll, describe, expect, onTestFinished, test } from "vitest"
import { filesUnder } from "../../src/base/files.ts"
import { open, streamed } from "../daemon/requests.ts"
import { runProcess } from "../support/cli.ts"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { expectRecoveryFromKill, plannedKills } from "./kills.ts"
import { diceFor, expectNothingLost, isWhole, Rig, seed, signal } from "./rig.ts"
import { priceFile, stallProject } from "./stall.ts"
import { expectBuilt, rightOr, type Work, works } from "./works.ts"

describe.runIf(process.platform === "linux")(`seed ${seed}`, () => {
  const rig = new Rig()
  const { root, cli } = rig
  const everyday: Work[] = ["compile", "draft", "question", "test", "evaluation", "reload", "plugin", "script"]
  const chosen = (few: Work[]) => (isWhole ? everyday : few)
  const expectRight = async (...kinds: Work[]) => {
    for (const work of kinds) await works[work](rig)
  }

  /** Returns the errors that the work ended in during the fault. Afterwards it must be right, with no further save. */
  async function during(kinds: Work[], error: RegExp, lift: () => void) {
    const errors: string[] = []
    try {
      for (const work of kinds) errors.push((await rightOr(error, works[work](rig))) ?? "")
    } finally {
      lift()
    }
    await expectRight(...kinds)
    await expectNothingLost(rig)
    return errors.filter(Boolean)
  }

  function setWritable(folder: string, isWritable: boolean) {
    execFileSync("chmod", ["-R", "-f", isWritable ? "u+w" : "a-w", folder])
  }

  function commit() {
    rig.git("add", ".")
    rig.git("commit", "--allow-empty", "--message=saved")
  }

  beforeAll(async () => {
    rig.git("init", "--initial-branch=main")
    commit()
    await rig.start()
    await expectRight("compile")
  })

  test("unsaved text is checked after the compiler host has died with the disk's code unlinked", async () => {
    signal(rig.find(/HostedCompilerServer/), "SIGKILL")
    await expectRight("draft")
  })

  test("a read-only cache is named, even where a link meets it, and costs no route", async () => {
    const [folder] = rig.cacheFolders()
    rig.reprice()
    await expectRight("compile")
    setWritable(folder!, false)
    const error = /cannot be written to\. Make it writable.*FSLIVE_CACHE/
    expect(await during(chosen(["draft", "test"]), error, () => setWritable(folder!, true))).not.toEqual([])
    expect((await rig.call("status")).workspaces[0].projects).toMatchObject([
      { route: "per-file" },
      { route: "per-file" },
    ])
  })

  test("read-only sources are no obstacle", async () => {
    rig.reprice()
    setWritable(root, false)
    onTestFinished(() => setWritable(root, true))
    await expectRight(...chosen(["test"]))
  })

  test.each(isWhole ? ["before", "after"] : ["before"])("the disk fills up %s a save is compiled", async (when) => {
    if (when === "after") await (rig.reprice(), expectRight("compile"))
    rig.simulate({ fullUnder: rig.cacheFolders()[0]! })
    if (when === "before") rig.reprice()
    const kinds = chosen(["compile", "test", "evaluation", "reload"])
    expect(await during(kinds, /The disk is full\. Free some space/, () => rig.simulate({}))).not.toEqual([])
  })

  test("an evaluation that the database has no room for is not acknowledged", async () => {
    await expectRight("evaluation")
    const limitFiles = (size: string) => execFileSync("prlimit", [`--pid=${rig.daemon.pid}`, `--fsize=${size}:`])
    limitFiles("1")
    const error = /Cannot use .*sessions\.db.*disk has room/
    expect(await during(["evaluation"], error, () => limitFiles("unlimited"))).toHaveLength(1)
  })

  test("the user's own dotnet build runs beside us, and git clean takes its output during a compile", async () => {
    rig.reprice()
    const building = runProcess("dotnet", ["build", "Stall"], { cwd: root })
    await expectRight(...chosen(["test"]))
    expect(await building).toMatchObject({ code: 0 })
    await expectBuilt(rig)
    rig.reprice()
    const answer = expectRight(...chosen(["test"]))
    await delay(diceFor("clean").below(40))
    rig.git("clean", "-xdf")
    await answer
    expect(existsSync(join(root, "Stall/obj"))).toBe(false)
  })

  test("a half-written file is judged as it is, and again once it is whole", async () => {
    const text = priceFile(++rig.price)
    const cut = text.indexOf('"') + 1 + diceFor("half").below(3)
    const file = openSync(join(root, "Stall/Price.fs"), "w")
    writeSync(file, text.slice(0, cut))
    const half = await rig.call("test")
    writeSync(file, text.slice(cut))
    closeSync(file)
    expect(half).toMatchObject({ ok: false, tests: [{ outcome: "stale" }, { outcome: "stale" }] })
    await expectRight(...chosen(["test"]))
  })

  test("a client that freezes holds up nobody, and those that vanish take their work with them", async () => {
    const watching = cli.start(["watch"])
    await watching.waitFor(`price ${rig.price}.`)
    watching.process.kill("SIGSTOP")
    rig.reprice()
    const dice = diceFor("vanish")
    const leaving = {
      test: { all: true },
      eval: { code: "System.Threading.Thread.Sleep 600_000" },
      watch: {},
      verify: {},
    }
    for (const [name, input] of Object.entries(leaving)) {
      const body = JSON.stringify({ directory: root, ...input })
      const response = await open(rig.daemon, `/api/${name}`, { headers: streamed, body })
      await delay(dice.below(100))
      response.destroy()
    }
    await expectRight("test", "evaluation")
    watching.process.kill("SIGCONT")
    await watching.waitFor(`price ${rig.price}.`)
    watching.process.kill("SIGKILL")
    await expectNothingLost(rig)
  })

  test.runIf(isWhole)("verify gives up on an app that is suspended, which catches up when it goes on", async () => {
    await expectRight("reload")
    const app = rig.find(/Stall\.dll$/)
    signal(app, "SIGSTOP")
    rig.reprice()
    expect(await during(["reload"], /does not respond.*suspended/, () => signal(app, "SIGCONT"))).toHaveLength(1)
  })

  test.runIf(isWhole)("an app that is killed before its patcher connects holds up no save", async () => {
    await rig.call("app-stop")
    const starting = rig.call("app-start")
    let app: number[] = []
    await expect.poll(() => (app = rig.find(/Stall\.dll$/)), { interval: 1 }).not.toEqual([])
    signal(app, "SIGSTOP")
    rig.reprice()
    await expectRight("compile")
    signal(app, "SIGKILL")
    await starting
    await rightOr(/exit code 137/, works.reload(rig))
    await expectRight("reload")
    expect((await cli.run(["logs"])).stdout).not.toContain("did not load the patcher")
  })

  test("twenty clients at once each get the answer, from one compile", async () => {
    const { generation } = await rig.call("check")
    const dice = diceFor("twenty")
    const kinds: Work[] = ["compile", "question", "test", "evaluation", "plugin"]
    rig.reprice()
    await Promise.all(Array.from({ length: 20 }, () => works[dice.pick(kinds)](rig)))
    expect((await rig.call("check")).generation).toBe(generation + 1)
    expect(rig.find(/Fslive\.Differ|Fslive\.Repl|plugin-host/)).toHaveLength(3)
    await expectNothingLost(rig)
  })

  test.each(plannedKills())("the %s is killed during %j", (victim, kinds) => expectRecoveryFromKill(rig, victim, kinds))

  test.runIf(isWhole)("a full disk that MSBuild meets is no error of the project, and is not remembered", async () => {
    const flag = join(temporaryFolder({ full: "" }), "full")
    rig.reprice()
    rig.reissue(`<Error Condition="Exists('${flag}')" Code="MSB3491" Text="No space left on device : '/x'" />`)
    expect(await during(["load"], /^unavailable: The disk is full/, () => rmSync(flag))).toHaveLength(1)
  })

  test("a switch to another branch and back, while MSBuild loads, leaves no trace", async () => {
    const signs = temporaryFolder()
    const wait = `<Exec Command="touch ${signs}/read; until [ -e ${signs}/go ]; do sleep 0.05; done" />`
    rig.reprice()
    rig.reissue()
    commit()
    rig.git("switch", "--create", "other")
    writeFiles(root, { "Stall/Stall.fsproj": stallProject("other", wait), "Stall/Price.fs": priceFile(9999) })
    commit()
    rig.git("switch", "main")
    const answer = expectRight("load")
    answer.catch(() => {})
    await expect.poll(() => rig.find(/dotnet msbuild /), { interval: 10 }).not.toEqual([])
    rig.git("switch", "other")
    try {
      await expect.poll(() => existsSync(join(signs, "read"))).toBe(true)
    } finally {
      rig.git("switch", "main")
      writeFiles(signs, { go: "" })
    }
    await answer
  })

  test("two checkouts of one repository have each their own answers", async () => {
    const second = join(temporaryFolder(), "second")
    commit()
    rig.git("worktree", "add", "--detach", second)
    const other = rig.checkoutAt(second)
    rig.reprice()
    for (const work of chosen(["compile"])) await Promise.all([works[work](other), works[work](rig)])
    expect((await rig.call("status")).workspaces).toHaveLength(2)
  })

  test("the daemon is killed and its files are damaged: caches are made again, and history is saved", async () => {
    const dice = diceFor("damage")
    const folder = rig.cacheFolders()[0]!
    await expect.poll(() => existsSync(join(folder, "test-results.bin"))).toBe(true)
    await expectRecoveryFromKill(rig, "daemon", ["test", "evaluation"], () => {
      // The scratch folder has links to the sources, and the next daemon empties it.
      const kept = filesUnder(folder).filter((path) =>
        /^(?!scratch|.*seal\.json).*\.(json|fs|props|bin|cache)$/.test(path),
      )
      expect(kept.join()).toMatch(/^(?=.*test-results\.bin)(?=.*project\.assets\.json)(?=.*AssemblyInfo\.fs)/)
      for (const path of kept.map((one) => join(folder, one))) {
        const bytes = readFileSync(path)
        writeFileSync(path, dice.below(2) === 0 ? bytes.subarray(0, bytes.length / 2) : bytes.fill(0))
      }
      // The fourth page holds the sessions that clients have switched to. The write-ahead log would make it good.
      const database = join(cli.home, "sessions.db")
      const settle = `new (require("libsql"))(process.argv[1]).exec("PRAGMA wal_checkpoint(TRUNCATE)")`
      execFileSync(process.execPath, ["-e", settle, database], { cwd: repository })
      writeFileSync(database, readFileSync(database).fill(0x55, 3 * 4096, 4 * 4096))
      // The next test needs a daemon that never had a watch.
      rig.simulate({ hasNoWatches: true })
    })
    expect(readdirSync(cli.home).join()).toContain("sessions.db.damaged")
  })

  test("the session has each definition that was ever answered", async () => {
    const names = [...new Set(rig.acknowledged.map((code) => code.split(" ")[1]))]
    expect(await rig.call("eval", { code: `[ ${names.join("; ")} ]` })).toMatchObject({ ok: true })
  })

  test("with no watches left saves are still seen, and a cache that is cleared is noticed", async () => {
    const watching = cli.start(["watch"])
    await watching.waitFor(`price ${rig.price}.`)
    rig.reprice()
    await watching.waitFor(`price ${rig.price}.`)
    expect((await cli.run(["logs"])).stdout).toMatch(/Cannot watch .* polled.*max_user_watches/)

    rmSync(rig.cacheFolders()[0]!, { recursive: true, maxRetries: 5 })
    expect(await watching.ended).toMatchObject({ code: 3, stderr: expect.stringMatching(/was removed.*again/) })
    await expectRight(...chosen([]))
  })

  test("a stop leaves no process", async () => {
    await expectNothingLost(rig)
    await cli.stop()
    await expect.poll(() => rig.orphans()).toEqual([])
  })
})
