import { type ClientRequest, request } from "node:http"
import { createInterface } from "node:readline"
import { FsliveError } from "../src/base/errors.ts"
import type { DaemonEvent } from "../src/operations/events.ts"

export type Arrival<Event> = { readonly event: Event; readonly at: number }

const patienceMs = 600_000

/** Follows a daemon's events over HTTP, as an editor would. */
export class Client {
  readonly #url: string
  readonly #token: string
  readonly #requests: ClientRequest[] = []
  #arrivals: Arrival<DaemonEvent>[] = []
  #wake = (): void => {}
  #isClosed = false

  constructor(url: string, token: string) {
    this.#url = url
    this.#token = token
  }

  follow(): Promise<void> {
    return this.#open("/events", undefined, (line) => {
      const at = performance.now()
      if (line.startsWith("data: ")) this.#arrivals.push({ event: JSON.parse(line.slice(6)) as DaemonEvent, at })
    })
  }

  /** Makes the daemon run the tests on each save, as `fslive watch` does. */
  watch(place: object): Promise<void> {
    return this.#open("/api/watch", JSON.stringify(place), () => {})
  }

  /** The first event that fits and that no earlier call has passed over. */
  async next<Type extends DaemonEvent["type"]>(
    type: Type,
    fits: (event: Extract<DaemonEvent, { type: Type }>) => boolean,
  ): Promise<Arrival<Extract<DaemonEvent, { type: Type }>>> {
    const timer = setTimeout(() => this.close(), patienceMs)
    try {
      for (;;) {
        const arrival = this.#arrivals.shift() as Arrival<Extract<DaemonEvent, { type: Type }>> | undefined
        if (arrival?.event.type === type && fits(arrival.event)) return arrival
        if (arrival) continue
        if (this.#isClosed) throw new FsliveError("unavailable", `The daemon sent no ${type} event.`)
        await new Promise<void>((resolve) => (this.#wake = resolve))
      }
    } finally {
      clearTimeout(timer)
    }
  }

  close(): void {
    this.#isClosed = true
    for (const open of this.#requests.splice(0)) open.destroy()
    this.#wake()
  }

  #open(path: string, body: string | undefined, onLine: (line: string) => void): Promise<void> {
    const headers = {
      Authorization: `Bearer ${this.#token}`,
      Accept: "application/x-ndjson",
      "Content-Type": "application/json",
    }
    return new Promise((resolve, reject) => {
      const open = request(this.#url + path, { method: body ? "POST" : "GET", headers, agent: false }, (response) => {
        if (response.statusCode !== 200) return reject(new Error(`${path} answered ${response.statusCode}.`))
        response.on("close", () => this.close())
        createInterface(response)
          .on("error", () => {})
          .on("line", (line) => {
            onLine(line)
            this.#wake()
          })
        resolve()
      })
      this.#requests.push(open.on("error", reject).end(body))
    })
  }
}
