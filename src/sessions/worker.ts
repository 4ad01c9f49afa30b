import { randomBytes } from "node:crypto"
import { join } from "node:path"
import { type Child, ChildEnded, type Ending, startChild } from "../processes/child.ts"
import { describeExit } from "../processes/spawn.ts"
import { type Outcome, type Piece, replProtocol } from "../protocol/repl.ts"
import { prepareLaunch, type WorkerPlan } from "./launch.ts"
import { coreNamespaces, opensFor } from "./opens.ts"
import { MarkedOutput, type Stream } from "./output.ts"
import { SilencedWarnings } from "./warnings.ts"

export type OutputListener = (stream: Stream, text: string) => void

/** `ended`: the process died. `whileCancelling`: it ignored the cancellation and was killed, or did not survive it. */
export type PieceEnd = Outcome | { readonly state: "ended"; readonly whileCancelling: boolean; readonly cause: string }

const streams = ["stdout", "stderr"] as const
const cancelLimitMs = 3000
const printLimitMs = 2000
const longestString = 50_000

/** One process of F# Interactive. */
export class Worker {
  readonly pid: number
  /** Settles with the cause, in words that follow "ended with". */
  readonly ended: Promise<string>
  readonly #child: Child<typeof replProtocol>
  readonly #output: Record<Stream, MarkedOutput>
  readonly #warnings = new SilencedWarnings()

  private constructor(child: Child<typeof replProtocol>, output: Record<Stream, MarkedOutput>, ended: Promise<string>) {
    this.pid = child.pid
    this.ended = ended
    this.#child = child
    this.#output = output
  }

  /** Resolves once the projects are referenced and opened. An abort ends the process, then or later. */
  static async start(plan: WorkerPlan, cwd: string, signal: AbortSignal): Promise<Worker> {
    const { args, references } = await prepareLaunch(plan)
    signal.throwIfAborted()
    const endMark = `\0${randomBytes(12).toString("hex")}`
    const output = { stdout: new MarkedOutput(endMark), stderr: new MarkedOutput(endMark) }
    // The runtime's report starts with the cause, and can be longer than the output that is kept.
    let overflowed = false
    const onOutput = (text: string, stream: Stream): void => {
      if (stream === "stderr") overflowed = (overflowed || /^Stack overflow\./m.test(text)) && !text.includes(endMark)
      output[stream].write(text)
    }
    const child = await startChild(replProtocol, { command: plan.sdk.dotnet, args, cwd, onOutput })
    const stop = (): void => void child.stop()
    signal.addEventListener("abort", stop)
    const ended = child.ended.then((ending: Ending) => {
      signal.removeEventListener("abort", stop)
      for (const stream of streams) output[stream].close()
      return overflowed ? "a stack overflow" : describeExit(ending)
    })
    try {
      signal.throwIfAborted()
      const baseDirectory = plan.tops[0]?.directory ?? plan.directory
      const temporaryDirectory = plan.directory
      await child.request("start", {
        references,
        baseDirectory,
        temporaryDirectory,
        endMark,
        printLimitMs,
        longestString,
      })
      const worker = new Worker(child, output, ended)
      await worker.#open(plan, cwd)
      return worker
    } catch (error) {
      await child.stop()
      throw error
    }
  }

  split(code: string): Promise<{ pieces: Piece[]; terminated: boolean }> {
    return this.#child.request("split", { code })
  }

  async complete(name: string): Promise<string[]> {
    return (await this.#child.request("complete", { name })).names
  }

  /** `file` names the submitted text in diagnostics and stack traces. Its folder becomes the current directory. */
  async evaluate(piece: Piece, file: string, onOutput: OutputListener, signal?: AbortSignal): Promise<PieceEnd> {
    signal?.throwIfAborted()
    let deadline: NodeJS.Timeout | undefined
    const insist = (): void => void (deadline = setTimeout(() => void this.stop(), cancelLimitMs))
    signal?.addEventListener("abort", insist)
    const printed = Promise.all(streams.map((stream) => this.#output[stream].read((text) => onOutput(stream, text))))
    try {
      const outcome = await this.#child.request("evaluate", { piece, file }, signal)
      await printed
      return { ...outcome, diagnostics: this.#warnings.filter(piece, outcome.diagnostics) }
    } catch (error) {
      if (!(error instanceof ChildEnded)) throw error
      return { state: "ended", whileCancelling: signal?.aborted ?? false, cause: await this.ended }
    } finally {
      clearTimeout(deadline)
      signal?.removeEventListener("abort", insist)
    }
  }

  stop(): Promise<void> {
    return this.#child.stop()
  }

  async #open({ tops }: WorkerPlan, cwd: string): Promise<void> {
    const assemblies = new Set(
      tops.toReversed().flatMap(({ build }) => build.images.map((image) => image.assemblyName)),
    )
    if (assemblies.size === 0) return
    const { declarations } = await this.#child.request("declarations", { assemblies: Array.from(assemblies) })
    const opens = [...opensFor(declarations), ...coreNamespaces]
    const run = async (code: string): Promise<boolean> =>
      (await this.evaluate({ code, line: 0, column: 0 }, join(cwd, "stdin"), () => {})).state === "succeeded"
    // One that the compiler refuses must not keep the others shut.
    if (!(await run(opens.join("\n")))) for (const open of opens) await run(open)
  }
}
