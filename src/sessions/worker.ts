import { randomBytes } from "node:crypto"
import type { Diagnostic } from "../base/diagnostic.ts"
import type { Progress } from "../base/log.ts"
import { type Child, ChildEnded, type Ending, startChild } from "../processes/child.ts"
import { describeExit } from "../processes/spawn.ts"
import type { Image } from "../projects/project.ts"
import {
  type Completion,
  type Outcome,
  type Part,
  type Piece,
  replProtocol,
  type Survivor,
  type TooltipItem,
} from "../protocol/repl.ts"
import { prepareLaunch, type WorkerPlan } from "./launch.ts"
import { coreNamespaces, opensFor, yieldingAmong } from "./opens.ts"
import { type Origin, originOf } from "./origin.ts"
import { MarkedOutput, type Stream } from "./output.ts"
import type { Divided } from "./pieces.ts"

export type OutputListener = (stream: Stream, text: string) => void

/** `ended`: the process died. `whileCancelling`: it ignored the cancellation and was killed, or did not survive it. */
export type PieceEnd = Outcome | { readonly state: "ended"; readonly whileCancelling: boolean; readonly cause: string }

const streams = ["stdout", "stderr"] as const
const cancelLimitMs = 3000
const printLimitMs = 2000
const longestString = 50_000
const longestValue = 100_000
const rehearsal = 'ignore (let twice x = x * 2 in sprintf "%A" (List.map twice [ 1 + 1 ]))'

/** One process of F# Interactive. */
export class Worker {
  readonly pid: number
  /** Settles with the cause, in words that follow "ended with". */
  readonly ended: Promise<string>
  /** The `open` lines by which the projects' names are in scope. */
  opens: readonly string[] = []
  /** Hears of a long step in an evaluation, such as resolving a package. */
  onProgress: Progress | undefined
  /** The assemblies whose names give way to those of the others. */
  #yielding: readonly string[] = []
  readonly #child: Child<typeof replProtocol>
  readonly #output: Record<Stream, MarkedOutput>

  private constructor(child: Child<typeof replProtocol>, output: Record<Stream, MarkedOutput>, ended: Promise<string>) {
    this.pid = child.pid
    this.ended = ended
    this.#child = child
    this.#output = output
    child.on("progress", ({ message }) => this.onProgress?.(message))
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
    const child = await startChild(replProtocol, {
      command: plan.sdk.dotnet,
      args,
      cwd,
      env: plan.environment,
      runsUserCode: true,
      onOutput,
    })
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
        images: plan.images.map(({ path }) => path),
        arguments: [...plan.arguments],
        baseDirectory,
        temporaryDirectory,
        endMark,
        printLimitMs,
        longestString,
        longestValue,
      })
      const worker = new Worker(child, output, ended)
      worker.#yielding = yieldingAmong(plan.tops.map(({ build }) => build.project))
      await worker.#open(plan.images, cwd)
      return worker
    } catch (error) {
      await child.stop()
      throw error
    }
  }

  split(code: string): Promise<{ pieces: Piece[]; terminated: boolean }> {
    return this.#child.request("split", { code })
  }

  nextStatement(
    piece: Piece,
    caller: { directory: string; commandLine: string[] },
    followsSuccess: boolean,
  ): Promise<Divided> {
    return this.#child.request("nextStatement", { piece, ...caller, followsSuccess })
  }

  async json(): Promise<string | null> {
    return (await this.#child.request("json", {})).json
  }

  tooltip(text: string, line: number, column: number): Promise<{ items: TooltipItem[] }> {
    return this.#child.request("tooltip", { text, line, column })
  }

  async complete(name: string): Promise<string[]> {
    return (await this.#child.request("complete", { name })).names
  }

  completions(code: string, cursor: number): Promise<{ typed: string; items: Completion[] }> {
    return this.#child.request("completions", { code, cursor })
  }

  async check(code: string): Promise<Diagnostic[]> {
    const { pieces } = await this.split(code)
    return (await this.#child.request("check", { code, pieces })).diagnostics
  }

  /** `parts` can be defined again without running the `statements`. */
  async outline(piece: Piece): Promise<{ parts: Part[]; statements: Piece[] }> {
    const { parts } = await this.#child.request("outline", { piece })
    return {
      parts: parts.filter(({ kind }) => kind !== "statement"),
      statements: parts.filter(({ kind }) => kind === "statement").map((part) => part.piece),
    }
  }

  /** Takes the compiler through a piece that leaves no trace, so that the user's first one finds it warm. */
  async rehearse(directory: string): Promise<void> {
    await this.evaluate({ code: rehearsal, line: 0, column: 0 }, originOf({ directory }), () => {})
  }

  uses(piece: Piece): Promise<{ names: string[]; isSettled: boolean }> {
    return this.#child.request("uses", { piece })
  }

  /** Forgets every definition, and checks code against these images from now on. The values in `keep` stay held. */
  async retype(
    images: readonly Image[],
    replacedTypes: readonly string[],
    keep: number[],
    cwd: string,
  ): Promise<Survivor[]> {
    const request = { images: images.map(({ path }) => path), replacedTypes: [...replacedTypes], keep }
    const { survivors } = await this.#child.request("retype", request)
    await this.#open(images, cwd)
    return survivors
  }

  /** With no listener, nothing is printed. */
  async evaluate(piece: Piece, origin: Origin, onOutput?: OutputListener, signal?: AbortSignal): Promise<PieceEnd> {
    signal?.throwIfAborted()
    let deadline: NodeJS.Timeout | undefined
    const insist = (): void => void (deadline = setTimeout(() => void this.stop(), cancelLimitMs))
    signal?.addEventListener("abort", insist)
    const printed = Promise.all(streams.map((stream) => this.#output[stream].read((text) => onOutput?.(stream, text))))
    try {
      const outcome = await this.#child.request("evaluate", { piece, ...origin, printsValues: !!onOutput }, signal)
      await printed
      return outcome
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

  async #open(images: readonly Image[], cwd: string): Promise<void> {
    if (images.length === 0) return
    const names = images.map(({ assemblyName }) => assemblyName)
    const opensOf = async (assemblies: string[]): Promise<string[]> =>
      assemblies.length === 0 ? [] : opensFor((await this.#child.request("declarations", { assemblies })).declarations)
    const first = await opensOf(names.filter((name) => this.#yielding.includes(name)))
    const then = await opensOf(names.filter((name) => !this.#yielding.includes(name)))
    const opens = [...first, ...then, ...coreNamespaces]
    const run = async (code: string): Promise<boolean> =>
      (await this.evaluate({ code, line: 0, column: 0 }, originOf({ directory: cwd }))).state === "succeeded"
    // One that the compiler refuses must not keep the others shut.
    const opened = (await run(opens.join("\n"))) ? opens : []
    if (opened !== opens) for (const open of opens) if (await run(open)) opened.push(open)
    this.opens = opened
  }
}
