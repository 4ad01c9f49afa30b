import type { FileChange } from "./api.ts"
import type { WireEvent } from "./wire.ts"

export type Letter = {
  readonly event: WireEvent
  /** Aborts when the event is out of date. */
  readonly signal?: AbortSignal | undefined
  /** How many events led to this one, each emitted or posted for the one before. */
  readonly depth?: number
  /** For FileChecked: equal marks would tell the same. */
  readonly mark?: string
}

/** A command, which settles its own caller. */
export type Errand = { readonly signal: AbortSignal; run(): Promise<void> }

export type Failure = { readonly message: string; readonly isSetUp: boolean }

/** What one plugin has yet to handle, and what it failed to. */
export class Mailbox {
  #waiting: (Letter | Errand)[] = []
  /** By topic. A failure stands until an event of the same topic succeeds. */
  readonly #failed = new Map<string, Failure & { readonly letter: Letter }>()
  readonly #marks = new Map<string, string | undefined>()

  get size(): number {
    return this.#waiting.length
  }

  get failure(): Failure | undefined {
    return this.#failed.values().next().value
  }

  add(item: Letter | Errand): void {
    this.#waiting.push(item)
  }

  /** All changes that are waiting come as one batch, together with those that failed. */
  take(): Letter | Errand | undefined {
    let item = this.#waiting.shift()
    while (item && "event" in item && item.signal?.aborted) item = this.#waiting.shift()
    if (!item || !changesOf(item)) return item
    const failed = this.#failed.get("FileChanged")?.letter
    const changes = [...(failed ? [failed] : []), item, ...this.#waiting].flatMap((one) => changesOf(one) ?? [])
    this.#waiting = this.#waiting.filter((one) => !changesOf(one))
    return { event: { type: "FileChanged", changes: [...new Map(changes.map((one) => [one.file, one])).values()] } }
  }

  settle(letter: Letter, failure: Failure | undefined): void {
    if (failure) this.#failed.set(topicOf(letter.event), { ...failure, letter })
    else this.#failed.delete(topicOf(letter.event))
    // The change may have mended it, and the next check asks again.
    if (letter.event.type === "FileChanged") this.#failed.delete("CheckRequested")
    if (letter.event.type === "FileChecked") this.#marks.set(letter.event.file, failure ? undefined : letter.mark)
  }

  hasHandled(file: string, mark: string): boolean {
    return this.#marks.get(file) === mark
  }

  forget(file: string): void {
    this.#marks.delete(file)
    this.#failed.delete(`FileChecked ${file}`)
  }

  /** The cause, such as a missing tool, may be gone. An event that is out of date has been followed by a newer one. */
  retry(): void {
    for (const [topic, { letter }] of this.#failed)
      if (letter.signal?.aborted || topic === "CheckRequested") this.#failed.delete(topic)
      else this.add(letter)
  }

  empty(): void {
    this.#waiting = []
  }
}

function changesOf(item: Letter | Errand): readonly FileChange[] | undefined {
  return "event" in item && item.event.type === "FileChanged" ? item.event.changes : undefined
}

function topicOf(event: WireEvent): string {
  return event.type === "FileChecked" ? `FileChecked ${event.file}` : event.type
}
