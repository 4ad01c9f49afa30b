import { withCommas } from "../base/limits.ts"

export type Stream = "stdout" | "stderr"

/** One of a worker's output streams, in which a mark ends each piece's part. */
export class MarkedOutput {
  readonly #mark: string
  /** The end of the last chunk, when it may be the start of a mark. */
  #undecided = ""
  #unclaimed = new BoundedText(100_000)
  #reader: { readonly onText: (text: string) => void; readonly onEnd: () => void } | undefined

  constructor(mark: string) {
    this.#mark = mark
  }

  /** Passes on everything up to the next mark, starting with what background work has printed since the last. */
  read(onText: (text: string) => void): Promise<void> {
    const waiting = this.#unclaimed.text
    this.#unclaimed = new BoundedText(this.#unclaimed.limit)
    if (waiting) onText(waiting)
    return new Promise((onEnd) => (this.#reader = { onText, onEnd }))
  }

  write(chunk: string): void {
    const parts = (this.#undecided + chunk).split(this.#mark)
    const rest = parts.pop() ?? ""
    for (const part of parts) {
      this.#deliver(part)
      this.#reader?.onEnd()
      this.#reader = undefined
    }
    const start = rest.lastIndexOf(this.#mark.charAt(0))
    this.#undecided = start >= 0 && this.#mark.startsWith(rest.slice(start)) ? rest.slice(start) : ""
    this.#deliver(rest.slice(0, rest.length - this.#undecided.length))
  }

  /** No mark will come any more. */
  close(): void {
    this.#deliver(this.#undecided)
    this.#reader?.onEnd()
  }

  #deliver(text: string): void {
    if (!text) return
    if (this.#reader) this.#reader.onText(text)
    else this.#unclaimed.add(text)
  }
}

/** Keeps the start of a text, and says how much more there was. */
export class BoundedText {
  readonly limit: number
  #kept = ""
  #dropped = 0

  constructor(limit: number) {
    this.limit = limit
  }

  get text(): string {
    if (this.#dropped === 0) return this.#kept
    const advice = `past the limit of ${withCommas(this.limit)}. Write long output to a file.`
    return `${this.#kept}\n[${this.#dropped} more characters were not kept, ${advice}]\n`
  }

  add(text: string): void {
    const room = Math.max(0, this.limit - this.#kept.length)
    this.#kept += text.slice(0, room)
    this.#dropped += Math.max(0, text.length - room)
  }
}
