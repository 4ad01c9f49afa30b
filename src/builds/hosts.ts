import { availableParallelism } from "node:os"
import { Queue } from "../base/queue.ts"
import { CompilerHost } from "../compiler/host.ts"
import type { Sdk } from "../processes/sdk.ts"
import { LeftToStock } from "./command-line.ts"
import type { Reference } from "./references.ts"

export type Turn = {
  /** Its output's path, which differs by configuration and framework. */
  readonly project: string
  readonly references: readonly Reference[]
  readonly signal: AbortSignal
}

/** `keep` are the projects that the host may go on holding. */
type Work<T> = (host: CompilerHost, keep: string[]) => Promise<T>

const mostHosts = Math.min(4, Math.ceil(availableParallelism() / 2))
const mostProjectsInHost = 12
const idleLimitMs = 30 * 60_000

/** One SDK's compiler hosts for builds. They are not a workspace's, so a build never meets its state or its drafts. */
export class BuildHosts {
  readonly #seats: Seat[]

  constructor(sdk: Sdk) {
    this.#seats = Array.from({ length: mostHosts }, () => new Seat(sdk))
  }

  /** A project stays with the host that has it warm. A new one goes to the first that has the least to do. */
  run<T>(turn: Turn, work: Work<T>): Promise<T> {
    const seat =
      this.#seats.find(({ projects }) => projects.includes(turn.project)) ??
      this.#seats.reduce((best, other) => (other.waiting < best.waiting ? other : best))
    return seat.run(turn, work)
  }
}

/** A place for one host, which runs one compilation at a time. */
class Seat {
  /** The most recent first. */
  projects: string[] = []
  waiting = 0
  readonly #sdk: Sdk
  readonly #queue = new Queue()
  readonly #read = new Map<string, Reference>()
  #host: CompilerHost | undefined
  #idle: NodeJS.Timeout | undefined

  constructor(sdk: Sdk) {
    this.#sdk = sdk
  }

  async run<T>(turn: Turn, work: Work<T>): Promise<T> {
    this.projects = [...new Set([turn.project, ...this.projects])].slice(0, mostProjectsInHost)
    this.waiting++
    clearTimeout(this.#idle)
    try {
      return await this.#queue.run(() => this.#run(turn, work))
    } finally {
      if (--this.waiting === 0) this.#idle = setTimeout(() => void this.#host?.stop(), idleLimitMs).unref()
    }
  }

  async #run<T>({ references, signal }: Turn, work: Work<T>): Promise<T> {
    // The compiler keeps an assembly by its path and time, and a package's files can change with the time unchanged.
    const isMistaken = ({ path, hash, modifiedAt }: Reference): boolean =>
      this.#read.get(path)?.modifiedAt === modifiedAt && this.#read.get(path)?.hash !== hash
    if (references.some(isMistaken)) await this.#host?.stop()
    const host = this.#host?.alive ? this.#host : await this.#start()
    for (const reference of references) this.#read.set(reference.path, reference)
    signal.throwIfAborted()
    // Left to finish, a cancelled compilation could write over the outputs of a later build.
    const end = (): void => void host.stop()
    signal.addEventListener("abort", end)
    try {
      return await work(host, this.projects)
    } finally {
      signal.removeEventListener("abort", end)
    }
  }

  async #start(): Promise<CompilerHost> {
    // Building the host takes longer than the stock compiler does, so it goes on in the background.
    await new Promise((resolve, reject) => {
      const giveUp = (): void => reject(new LeftToStock("the compiler host is still being built"))
      CompilerHost.build(this.#sdk, giveUp).then(resolve, reject)
    })
    this.#read.clear()
    return (this.#host = await CompilerHost.start(this.#sdk, () => {}))
  }
}
