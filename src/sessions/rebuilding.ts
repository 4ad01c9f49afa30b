import { isError } from "../base/severity.ts"
import type { Held, Survivor } from "../protocol/repl.ts"
import { carrying, type Definition, labelOf, mentions } from "./definitions.ts"
import type { PieceEnd, Worker } from "./worker.ts"

type Report = { affected: Set<string>; computed: Set<string>; waiting: Set<string>; dropped: string[] }

const mostNamed = 50
const graceMs = 1000

/** One pass that gives definitions to an empty F# Interactive: values as they are where that is safe, or from source. */
export class Rebuilding {
  readonly #survivors: ReadonlyMap<number, Survivor>
  /** Names that mean the same object as before, for good. */
  readonly #unchanged = new Set<string>()
  readonly #bound = new Set<string>()
  /** Names of dropped definitions, behind which an older one now shows. */
  readonly #misleading = new Set<string>()
  #report: Report

  /** It takes over what the previous pass has not yet told. */
  constructor(survivors: readonly Survivor[], previous?: Rebuilding) {
    this.#survivors = new Map(survivors.map((survivor) => [survivor.id, survivor]))
    this.#report = previous ? previous.#report : emptyReport()
  }

  /** Gives the definition as it now is, unless it was dropped, and why the worker was lost, if it was. */
  async define(
    worker: Worker,
    definition: Definition,
    awaitsFix: boolean,
    signal: AbortSignal,
  ): Promise<{ definition?: Definition; loss?: string }> {
    const { kind, names, piece, origin } = definition
    const portable = await this.#portable(worker, definition)
    for (const name of names) this.#unchanged.delete(name)
    const isWhole = portable.length > 0 && portable.length === names.length
    const whole = isWhole ? await this.#carry(worker, definition, portable) : []
    if (whole.length > 0) return this.#kept(definition, whole)
    if (kind === "expression") return this.#dropped(definition)

    const missing = Array.from(this.#misleading).find((name) => mentions(definition, name))
    if (missing) return this.#dropped(definition, `it uses ${missing}`)
    // F# Interactive starts with an `it` of its own, which would compile.
    if (!this.#bound.has("it") && mentions(definition, "it") && (await worker.uses(piece)).names.includes("it"))
      return this.#dropped(definition, "it uses `it`, the value of an expression that does not run again")
    // Only a value can take long, and nothing else is worth losing to a cancellation.
    const computes = kind === "computing" || kind === "let"
    const end = await withGrace(signal, (late) =>
      worker.evaluate(piece, origin, undefined, computes ? late : undefined),
    )
    const loss = `the last one ended while it rebuilt ${labelOf(definition)}`
    // One death may have had another cause, such as a kill.
    if (end.state === "ended" && !end.whileCancelling && !definition.isSuspect)
      return { definition: { ...definition, isSuspect: true }, loss }
    if (end.state === "failed" && !end.thrown && awaitsFix) {
      this.#report.waiting.add(labelOf(definition))
      return { definition }
    }
    if (end.state !== "succeeded") {
      this.#dropped(definition, failureOf(end))
      return end.state === "ended" ? { loss } : {}
    }
    const carried = isWhole ? [] : await this.#carry(worker, definition, portable)
    const fresh = end.held.filter(({ name }) => names.includes(name) && !carried.some((other) => other.name === name))
    if (kind === "computing") this.#report.computed.add(labelOf(definition))
    for (const { name } of fresh) this.#report.computed.add(name)
    return this.#kept(definition, [...fresh, ...carried])
  }

  takeNotices(): string[] {
    const { affected, computed, waiting, dropped } = this.#report
    this.#report = emptyReport()
    const listed = (heading: string, names: Set<string>): string[] => {
      const more = names.size > mostNamed ? `, and ${names.size - mostNamed} more` : ""
      return names.size > 0 ? [`${heading}: ${Array.from(names).slice(0, mostNamed).join(", ")}${more}.`] : []
    }
    return [
      ...listed("Affected by a type that changed shape", affected),
      ...listed("Computed again from source", computed),
      ...listed("Left out until the projects compile", waiting),
      ...dropped,
    ]
  }

  async #portable(worker: Worker, { kind, held, piece }: Definition): Promise<[Held, Survivor][]> {
    const found = held.flatMap((one): [Held, Survivor][] => {
      const survivor = this.#survivors.get(one.id)
      return survivor ? [[one, survivor]] : []
    })
    for (const [{ name }, { holds }] of found) if (holds === "replacedType") this.#report.affected.add(name)
    // A lambda from the session has old inline code in it, and sees the old copies of mutable variables.
    const uses = kind === "let" && found.some(([, { holds }]) => holds === "sessionCode") && (await worker.uses(piece))
    const isCodeCurrent = uses && uses.isSettled && uses.names.every((name) => this.#unchanged.has(name))
    return found.filter(([, { holds }]) => holds === "data" || (holds === "sessionCode" && isCodeCurrent))
  }

  /** Empty when it fails, as for a type that can no longer be named. */
  async #carry(worker: Worker, definition: Definition, values: readonly [Held, Survivor][]): Promise<Held[]> {
    if (values.length === 0) return []
    const code = values.map(([held, survivor]) => carrying(held, survivor, definition)).join("\n")
    const end = await worker.evaluate({ code, line: 0, column: 0 }, definition.origin)
    if (end.state !== "succeeded") return []
    for (const [{ name }, { isMutable }] of values) if (!isMutable) this.#unchanged.add(name)
    return end.held
  }

  #kept(definition: Definition, held: readonly Held[]): { definition: Definition } {
    for (const name of definition.names) {
      this.#bound.add(name)
      this.#misleading.delete(name)
    }
    return { definition: { ...definition, held, isSuspect: false } }
  }

  #dropped(definition: Definition, reason?: string): { definition?: Definition } {
    for (const name of definition.names) if (this.#bound.has(name)) this.#misleading.add(name)
    if (reason) this.#report.dropped.push(`Dropped ${labelOf(definition)}, because ${reason.replace(/\.?$/, ".")}`)
    return {}
  }
}

/** A value that is nearly computed is not worth dropping, so a cancellation reaches it late. */
async function withGrace<T>(signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const late = new AbortController()
  const countDown = (): void => void setTimeout(() => late.abort(), graceMs).unref()
  if (signal.aborted) countDown()
  signal.addEventListener("abort", countDown)
  return work(late.signal).finally(() => signal.removeEventListener("abort", countDown))
}

function emptyReport(): Report {
  return { affected: new Set(), computed: new Set(), waiting: new Set(), dropped: [] }
}

function failureOf(end: PieceEnd): string {
  if (end.state === "cancelled" || (end.state === "ended" && end.whileCancelling)) return "computing it was cancelled"
  if (end.state === "ended") return `computing it ended the worker with ${end.cause}`
  const firstLine = (text = ""): string => text.split("\n")[0]?.trim() ?? ""
  if (end.thrown) return `computing it threw ${end.thrown.type}: ${firstLine(end.thrown.message)}`
  const error = end.diagnostics.find(isError)
  return `it no longer compiles: ${firstLine(error?.message).replace(/ Maybe you want one of the following:$/, "")}`
}
