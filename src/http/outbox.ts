import { limits } from "../base/limits.ts"

/** A streamed response body that holds a bounded amount for a client that is slow to read. */
export class Outbox {
  readonly body: ReadableStream<Uint8Array>
  readonly #onOverflow: () => void
  #waiting: string[] = []
  #waitingBytes = 0
  #state: "open" | "ended" | "abandoned" = "open"
  #wake: (() => void) | undefined

  constructor(onOverflow: () => void) {
    this.#onOverflow = onOverflow
    this.body = new ReadableStream(
      { pull: (controller) => this.#pull(controller), cancel: () => this.#abandon() },
      { highWaterMark: 0 },
    )
  }

  send(text: string): void {
    if (this.#state !== "open") return
    if (this.#waitingBytes > limits.unreadBytes) return this.#onOverflow()
    this.#enqueue(text)
  }

  /** The last words always fit. Only the first call counts. */
  end(lastWords: string): void {
    if (this.#state !== "open") return
    this.#state = "ended"
    this.#enqueue(lastWords)
  }

  #enqueue(text: string): void {
    this.#waiting.push(text)
    this.#waitingBytes += Buffer.byteLength(text)
    this.#wake?.()
  }

  async #pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    if (this.#waiting.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve))
    if (this.#state === "abandoned") return
    controller.enqueue(Buffer.from(this.#waiting.join("")))
    this.#waiting = []
    this.#waitingBytes = 0
    if (this.#state === "ended") controller.close()
  }

  #abandon(): void {
    this.#state = "abandoned"
    this.#waiting = []
    this.#wake?.()
  }
}
