import { writeFileSync } from "node:fs"
import { type ClientRequest, request } from "node:http"
import { createInterface } from "node:readline"
import { type ErrorCode, FsliveError } from "../src/base/errors.ts"
import type { CallOptions } from "../src/cli/connection.ts"
import type { Update } from "../src/operations/define.ts"
import type { DaemonEvent, GenerationEvent } from "../src/operations/events.ts"
import type { InputOf, OperationName, OutputOf } from "../src/operations/index.ts"
import type { TestReport } from "../src/testing/report.ts"
import type { Save } from "./edits.ts"

export type Arrival<Event> = { readonly event: Event; readonly at: number }
export type EventOf<Type> = Extract<DaemonEvent, { type: Type }>

type Line<Result> =
  | Update
  | { readonly type: "result"; readonly result: Result }
  | { readonly type: "error"; readonly error: { readonly code: ErrorCode; readonly message: string } }

type Reader = {
  readonly onLine: (line: string) => void
  readonly onEnd?: () => void
  readonly signal?: AbortSignal | undefined
}

const patienceMs = 600_000

/** Calls a daemon and follows its events over HTTP, as an editor would. */
export class Client {
  readonly #url: string
  readonly #token: string
  readonly #requests = new Set<ClientRequest>()
  #arrivals: Arrival<DaemonEvent>[] = []
  #wake = (): void => {}
  #isClosed = false

  constructor(url: string, token: string) {
    this.#url = url
    this.#token = token
  }

  follow(): Promise<void> {
    const onLine = (line: string): void => {
      const at = performance.now()
      if (line.startsWith("data: ")) this.#arrivals.push({ event: JSON.parse(line.slice(6)) as DaemonEvent, at })
    }
    return this.#open("/events", undefined, { onLine })
  }

  /** Makes the daemon run the tests on each save, as `fslive watch` does. */
  watch(input: InputOf<"watch">): Promise<void> {
    return this.#open("/api/watch", JSON.stringify(input), { onLine: () => {} })
  }

  /** Runs an operation. An abort hangs up, which cancels it. */
  call<Name extends OperationName>(
    name: Name,
    input: InputOf<Name>,
    { onUpdate, signal }: CallOptions = {},
  ): Promise<OutputOf<Name>> {
    return new Promise((resolve, reject) => {
      const onLine = (text: string): void => {
        const line = JSON.parse(text) as Line<OutputOf<Name>>
        if (line.type === "result") resolve(line.result)
        else if (line.type === "error") reject(new FsliveError(line.error.code, line.error.message))
        else onUpdate?.(line)
      }
      const onEnd = (): void => reject(new FsliveError("unavailable", `The daemon did not answer ${name}.`))
      this.#open(`/api/${name}`, JSON.stringify(input), { onLine, onEnd, signal }).catch(reject)
    })
  }

  /** The first event of this type that fits and that no earlier call has passed over. */
  async next<Type extends DaemonEvent["type"]>(
    type: Type | readonly Type[],
    fits: (event: EventOf<Type>) => boolean,
  ): Promise<Arrival<EventOf<Type>>> {
    const types: readonly string[] = [type].flat()
    const found = await this.#take((event) => types.includes(event.type) && fits(event as EventOf<Type>), patienceMs)
    if (!found) throw new FsliveError("unavailable", `The daemon sent no ${types.join(" or ")} event.`)
    return found as Arrival<EventOf<Type>>
  }

  /** Waits for the idle confirmation, given a full run's report. None comes where it is off, or has nothing to do. */
  async confirmation({ phases }: Pick<TestReport, "phases">): Promise<void> {
    await this.#take((event) => event.type === "tests" && event.confirmed === true, 20_000 + 20 * phases.run)
  }

  /** Writes a file, and waits for the generation that has it. */
  async save({ file, text }: Save): Promise<Arrival<GenerationEvent> & { readonly start: number }> {
    const start = performance.now()
    writeFileSync(file, text)
    return { start, ...(await this.next("generation", ({ changedFiles }) => changedFiles.includes(file))) }
  }

  close(): void {
    this.#isClosed = true
    for (const open of this.#requests) open.destroy()
    this.#wake()
  }

  async #take(fits: (event: DaemonEvent) => boolean, limitMs: number): Promise<Arrival<DaemonEvent> | undefined> {
    const limit = AbortSignal.timeout(limitMs)
    limit.addEventListener("abort", () => this.#wake())
    for (;;) {
      const arrival = this.#arrivals.shift()
      if (arrival && fits(arrival.event)) return arrival
      if (arrival) continue
      if (this.#isClosed || limit.aborted) return undefined
      await new Promise<void>((resolve) => (this.#wake = resolve))
    }
  }

  #open(path: string, body: string | undefined, { onLine, onEnd = () => this.close(), signal }: Reader): Promise<void> {
    const headers = {
      Authorization: `Bearer ${this.#token}`,
      Accept: "application/x-ndjson",
      "Content-Type": "application/json",
    }
    const options = { method: body ? "POST" : "GET", headers, agent: false, signal }
    return new Promise((resolve, reject) => {
      const open = request(this.#url + path, options, (response) => {
        if (response.statusCode !== 200) return reject(new Error(`${path} answered ${response.statusCode}.`))
        response.on("close", onEnd)
        createInterface(response)
          .on("error", () => {})
          .on("line", (line) => {
            onLine(line)
            this.#wake()
          })
        resolve()
      })
      this.#requests.add(open)
      open.on("close", () => this.#requests.delete(open))
      open.on("error", reject).end(body)
    })
  }
}
