import { constants, setPriority } from "node:os"
import { join } from "node:path"
import { messageOf } from "../base/errors.ts"
import { withCommas } from "../base/limits.ts"
import { log } from "../base/log.ts"
import { packageDirectory } from "../base/paths.ts"
import { wasKilled } from "../processes/killed.ts"
import { listenPrivately } from "../processes/private-socket.ts"
import { onOutput, outputDrained } from "../processes/run.ts"
import { describeExit, spawnOwned } from "../processes/spawn.ts"
import { type Ask, type DaemonSide, linkOver, type PluginSide } from "./wire.ts"

type Link = (plugin: number) => Ask<PluginSide>

const keptOutputLength = 1000
/** A plugin that prints in a loop must not fill the log. */
const mostLoggedLength = 1_000_000

/** A Node process that runs plugins. */
export class PluginProcess {
  /** Says how it ended. */
  readonly ended: Promise<string>
  hasEnded = false
  /** From outside, so another process may well fare better. */
  wasKilled = false
  readonly #stopping = new AbortController()
  readonly #sides = new Map<number, DaemonSide>()
  readonly #link: Promise<Link>
  #count = 0

  /** A user's plugin may spin, so its process gets what time the others leave. */
  constructor(label: string, root: string, isUsers: boolean) {
    let connect: (link: Link) => void = () => {}
    this.#link = new Promise((resolve) => (connect = resolve))
    this.ended = this.#run(label, root, isUsers, connect)
      .catch((error: unknown) => `Its process did not start: ${messageOf(error)}`)
      .finally(() => (this.hasEnded = true))
  }

  /** Serves one more plugin until the signal aborts. A call that the process's end cuts off never settles. */
  attach(side: DaemonSide, signal: AbortSignal): Ask<PluginSide> {
    const plugin = ++this.#count
    this.#sides.set(plugin, side)
    signal.addEventListener("abort", () => this.#sides.delete(plugin))
    return (method, ...args) => this.#link.then((link) => link(plugin)(method, ...args))
  }

  stop(): void {
    this.hasEnded = true
    this.#stopping.abort()
  }

  async #run(label: string, root: string, isUsers: boolean, connect: (link: Link) => void): Promise<string> {
    const socket = await listenPrivately()
    try {
      this.#stopping.signal.throwIfAborted()
      const program = join(packageDirectory(), "dist", "plugin-host.js")
      const spawned = spawnOwned({
        command: process.execPath,
        args: [program, socket.path],
        cwd: root,
        runsUserCode: true,
      })
      this.#stopping.signal.addEventListener("abort", () => void spawned.kill())
      if (isUsers && spawned.process.pid) lowerPriority(spawned.process.pid)
      let [printed, logged] = ["", 0]
      onOutput(spawned, (text) => {
        printed = (printed + text).slice(-keptOutputLength)
        if (logged > mostLoggedLength) return
        log(`Plugin ${label}: ${text.trimEnd()}`)
        if ((logged += text.length) > mostLoggedLength)
          log(
            `Plugin ${label} has printed its limit of ${withCommas(mostLoggedLength)} characters. The rest is not logged.`,
          )
      })
      void socket.visitor.then((visitor) => {
        connect(linkOver<DaemonSide, PluginSide>(visitor, (plugin) => this.#sides.get(plugin)))
        return socket.close()
      })
      const exit = await spawned.exited
      this.wasKilled = wasKilled(exit)
      await outputDrained(spawned)
      return `Its process ended with ${describeExit(exit)}. ${printed}`.trim()
    } finally {
      await socket.close()
    }
  }
}

export function lowerPriority(pid: number): void {
  try {
    setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL)
  } catch {
    // It has ended already, or its priority is lower still.
  }
}
