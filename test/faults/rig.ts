import { execFileSync } from "node:child_process"
import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import fc from "fast-check"
import { expect } from "vitest"
import { attempt } from "../../src/base/attempt.ts"
import { folderOf } from "../../src/workspace/workspaces.ts"
import { type Address, ask } from "../daemon/requests.ts"
import { createCli, runProcess } from "../support/cli.ts"
import { afterFile, repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { descendantsOf } from "../support/processes.ts"
import { temporarySolution } from "../support/solution.ts"
import { priceFile, stall, stallProject } from "./stall.ts"

export const seed = Number(process.env.FAULTS_SEED ?? 1)
export const isWhole = process.env.FAULTS_ALL === "1"

/** The same numbers for the same seed and label, whichever other tests run. */
export function diceFor(label: string) {
  const own = Array.from(label).reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) | 0, seed)
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed: own, numRuns: 200 })
  const below = (limit: number) => numbers.pop()! % limit
  return { below, pick: <T>(all: readonly T[]) => all[below(all.length)]! }
}

/** What work is asked about, and what the right answers hold. */
export type Checkout = Pick<Rig, "root" | "cli" | "price" | "edition" | "acknowledged" | "call">

/** One solution in a repository, and one daemon at a time, whose every descendant is noted. */
export class Rig {
  readonly root = temporarySolution(stall)
  readonly #roots = [this.root]
  readonly #faultsFile = join(temporaryFolder({ faults: "{}" }), "faults")
  readonly cli
  daemon!: Address & { pid: number }
  price = 1
  edition: number | string = 1
  /** The code of each evaluation that was answered. */
  readonly acknowledged: string[] = []
  /** Command lines by pid. */
  readonly #seen = new Map<number, string>()

  constructor() {
    afterFile(() => this.cacheFolders().forEach((folder) => rmSync(folder, { recursive: true, force: true })))
    this.cli = createCli({ cwd: this.root, env: { FSLIVE_STANDBYS: "0" } })
  }

  /** Permissions bind root too, once it lacks the capability that overrides them. */
  async start() {
    const command = [process.execPath, join(repository, "bin/fslive.js"), "session", "list"]
    const bound = process.getuid?.() === 0 ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] : []
    const [program, ...args] = [...bound, ...command]
    const env = {
      FSLIVE_HOME: this.cli.home,
      FSLIVE_STANDBYS: "0",
      FAULTS_FILE: this.#faultsFile,
      NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, "failing-fs.cjs"))}`,
    }
    const { code, stderr } = await runProcess(program!, args, { cwd: this.root, env })
    if (code !== 0) throw new Error(stderr)
    const { value } = await this.cli.json(["status"])
    this.daemon = { ...value, token: readFileSync(value.tokenFile, "utf8") }
  }

  async call(name: string, input: object = {}) {
    const body = JSON.stringify({ directory: this.root, ...input })
    const { value } = await ask(this.daemon, `/api/${name}`, { body })
    if (value.error) throw new Error(`${value.error.code}: ${value.error.message}`)
    return value
  }

  /** Another checkout, with the sources as they are now. */
  checkoutAt(root: string): Checkout {
    const { cli, price, edition } = this
    this.#roots.push(root)
    return {
      root,
      cli,
      price,
      edition,
      acknowledged: [],
      call: (name, input) => this.call(name, { directory: root, ...input }),
    }
  }

  reprice() {
    writeFiles(this.root, { "Stall/Price.fs": priceFile(++this.price) })
  }

  /** Changes the project file, so that MSBuild must load it again. */
  reissue(steps = "") {
    writeFiles(this.root, { "Stall/Stall.fsproj": stallProject((this.edition = this.price), steps) })
  }

  simulate(faults: { fullUnder?: string; hasNoWatches?: boolean }) {
    writeFileSync(`${this.#faultsFile}.new`, JSON.stringify(faults))
    renameSync(`${this.#faultsFile}.new`, this.#faultsFile)
  }

  git(...args: string[]) {
    const identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    execFileSync("git", [...identity, ...args], { cwd: this.root, stdio: "pipe" })
  }

  /** Each checkout's own folder in the shared cache. */
  cacheFolders() {
    return this.#roots.map((directory) =>
      folderOf({ path: join(directory, "All.slnx"), directory, framework: undefined }, this.cli.home),
    )
  }

  /** Only the daemon's own descendants, so that nothing else is ever signalled. */
  find(pattern: RegExp) {
    const table = processTable()
    const own = descendantsOf(this.daemon.pid, table)
    const found = table.filter(({ pid }) => own.includes(pid))
    for (const { pid, command } of found) this.#seen.set(pid, command)
    return found.filter(({ command }) => pattern.test(command)).map(({ pid }) => pid)
  }

  /** The command lines of processes that a daemon started, and that no living daemon owns. */
  orphans() {
    const table = processTable()
    const owned = descendantsOf(this.daemon.pid, table)
    return table
      .filter(({ pid, command }) => this.#seen.get(pid) === command && !owned.includes(pid))
      .map(({ command }) => command)
  }
}

/** No process has lost its daemon, and each evaluation that was answered is in the history. */
export async function expectNothingLost(rig: Rig) {
  await expect.poll(() => rig.orphans()).toEqual([])
  rig.find(/./)
  const { entries } = await rig.call("session-history", { all: true, limit: 10_000 })
  const stored = entries.filter(({ outcome }: any) => outcome === "succeeded").map(({ code }: any) => code)
  expect(stored).toEqual(expect.arrayContaining(rig.acknowledged))
}

export function signal(pids: readonly number[], name: NodeJS.Signals) {
  for (const pid of pids) attempt(() => process.kill(pid, name))
}

function processTable() {
  const table = execFileSync("ps", ["-A", "-ww", "-o", "pid=,ppid=,stat=,args="], { encoding: "utf8", maxBuffer: 1e8 })
  return Array.from(table.matchAll(/^ *(\d+) +(\d+) +[^Z\s]\S* +(.*)$/gm), ([, pid, parent, command]) => ({
    pid: Number(pid),
    parent: Number(parent),
    command: command!,
  }))
}
