import type { Held, Piece, Survivor } from "../protocol/repl.ts"
import { type Definition, divide, mayDefine, withoutShadowed } from "./definitions.ts"
import type { Origin, PlacedPiece } from "./origin.ts"
import { Rebuilding } from "./rebuilding.ts"
import { SilencedWarnings } from "./warnings.ts"
import type { Worker } from "./worker.ts"

/** What a session has defined, in order, so that another F# Interactive can be given the same. */
export class Journal {
  readonly warnings = new SilencedWarnings()
  #worker: Worker | undefined
  #defined: Definition[] = []
  /** Those that the worker has yet to be given. A cancellation can leave some for the next evaluation. */
  #pending: Definition[] = []
  #rebuilding = new Rebuilding([])

  /** Of pieces that succeeded in a worker that is gone. */
  static of(pieces: readonly PlacedPiece[]): Journal {
    const journal = new Journal()
    for (const { piece, file, directory } of pieces) {
      journal.record(piece, { file, directory }, [])
      journal.warnings.filter(piece, [])
    }
    return journal
  }

  get isEmpty(): boolean {
    return this.#defined.length + this.#pending.length === 0
  }

  get isRebuilding(): boolean {
    return this.#pending.length > 0
  }

  record(piece: Piece, origin: Origin, held: readonly Held[]): void {
    if (mayDefine(piece)) this.#defined.push({ kind: "whole piece", names: [], piece, origin, held })
    else if (held.length > 0) {
      if (this.#defined.at(-1)?.kind === "expression") this.#defined.pop()
      this.#defined.push({ kind: "expression", names: ["it"], piece: { ...piece, code: "" }, origin, held })
    }
  }

  /** Nothing is carried from one worker to another. Returns whether the worker is a new one. */
  moveTo(worker: Worker): boolean {
    if (worker === this.#worker) return false
    this.#worker = worker
    this.startOver([])
    this.#pending = this.#pending
      .filter(({ isStartUp }) => !isStartUp)
      .map((one) => ({ ...one, held: one.held.map(({ name }) => ({ name, id: 0 })) }))
    return true
  }

  endStartUp(): void {
    this.#defined = this.#defined.map((one) => ({ ...one, isStartUp: true }))
  }

  heldIds(): number[] {
    return [...this.#defined, ...this.#pending].flatMap(({ held }) => held.map(({ id }) => id))
  }

  /** The worker has forgotten every definition, and holds these values. */
  startOver(survivors: readonly Survivor[]): void {
    this.#pending = [...this.#defined.splice(0), ...this.#pending]
    this.#rebuilding = new Rebuilding(survivors, this.#rebuilding)
  }

  /** Returns why the worker was lost, if it was. With `awaitsFix`, what does not compile is kept for a later try. */
  async rebuild(worker: Worker, awaitsFix: boolean, signal: AbortSignal): Promise<string | undefined> {
    if (this.#pending.length === 0) return undefined
    const parts: Definition[] = []
    for (const one of this.#pending)
      parts.push(...(one.kind === "whole piece" ? divide(one, (await worker.outline(one.piece)).parts) : [one]))
    this.#pending = withoutShadowed(parts)
    for (let next; !signal.aborted && (next = this.#pending[0]);) {
      const { definition, loss } = await this.#rebuilding.define(worker, next, awaitsFix, signal)
      this.#pending.shift()
      if (definition) this.#defined.push(definition)
      if (loss) return loss
    }
    return undefined
  }

  /** What became of the definitions since this was last asked. */
  takeNotices(): string[] {
    return this.#rebuilding.takeNotices()
  }
}
