import { fstatSync, readFileSync, readlinkSync } from "node:fs"
import { connect, type Socket } from "node:net"
import { isatty } from "node:tty"
import { attempt } from "../base/attempt.ts"
import type { InputOf } from "../operations/index.ts"
import { onEndingSignal } from "./signals.ts"

type Lender = NonNullable<InputOf<"exec">["lender"]>

/** The daemon's child that runs a script. This command lends it its streams, and passes signals on to it. */
export class ScriptProcess {
  readonly lender: Lender
  readonly #cancellation = new AbortController()
  readonly cancelled: AbortSignal = this.#cancellation.signal
  readonly #outputs: Promise<unknown>[] = []
  #input: Socket | undefined
  #pid: number | undefined

  constructor({ lendsOutput }: { lendsOutput: boolean }) {
    const streams = (lendsOutput ? [0, 1, 2] : [0]).map(shareable)
    const [out, errors] = [1, 2].map((descriptor) => attempt(() => fstatSync(descriptor)))
    const mergesOutput = !!out?.ino && out.ino === errors?.ino && out.dev === errors.dev
    this.lender = { pid: process.pid, streams, mergesOutput }
    onEndingSignal((signal) => this.#signal(signal) || this.#cancellation.abort())
  }

  attach(pid: number, [input, ...outputs]: readonly (string | null)[]): void {
    if (input) {
      this.#input = connect(input).on("error", () => {})
      process.stdin.on("error", () => this.#input?.end()).pipe(this.#input)
    }
    for (const [index, path] of outputs.entries()) {
      if (!path) continue
      const socket = connect(path).on("error", () => {})
      socket.pipe(index === 0 ? process.stdout : process.stderr)
      this.#outputs.push(new Promise((resolve) => socket.once("close", resolve)))
    }
    if (process.platform === "win32") return
    this.#pid = pid
    process.on("SIGTSTP", () => (this.#signal("SIGSTOP"), process.kill(process.pid, "SIGSTOP")))
    for (const signal of ["SIGCONT", "SIGWINCH", "SIGQUIT"] as const) process.on(signal, () => this.#signal(signal))
  }

  /** The script has ended. Waits for the rest of its output. */
  async finish(): Promise<void> {
    this.#pid = undefined
    if (this.#input) for (const stream of [this.#input, process.stdin]) stream.destroy()
    await Promise.all(this.#outputs)
  }

  /** To its whole group, as a terminal would. */
  #signal(name: NodeJS.Signals): boolean {
    try {
      return this.#pid !== undefined && process.kill(-this.#pid, name)
    } catch {
      return false
    }
  }
}

/** On Linux, another process can open the very stream. An output file is not shared, as it would not share its position. */
function shareable(descriptor: number): Lender["streams"][number] {
  try {
    const [link, stats] = [readlinkSync(`/proc/self/fd/${descriptor}`), fstatSync(descriptor)]
    if (link.startsWith("pipe:") || stats.isCharacterDevice())
      return { link, offset: 0, isTerminal: isatty(descriptor) }
    if (descriptor > 0 || !stats.isFile()) return null
    const offset = Number(/^pos:\s*(\d+)/.exec(readFileSync("/proc/self/fdinfo/0", "utf8"))?.[1] ?? 0)
    return { link, offset, isTerminal: false }
  } catch {
    return null
  }
}
