import { messageOf } from "../../base/errors.ts"
import type { Caller } from "../../operations/caller.ts"
import type { Update } from "../../operations/define.ts"
import type { Message, Request, ShellEffect } from "./effects.ts"
import type { Model } from "./model.ts"
import { update } from "./update/index.ts"

export type Shell = {
  readonly call: Caller
  readonly draw: (model: Model) => void
  readonly perform: (effect: ShellEffect) => void
}

const reconnectMs = { first: 250, longest: 2000 }
/** News is drawn at most this often, which leaves the time for keys. */
const newsFrameMs = 40

/** Runs `update`, carries out its effects, and keeps following the daemon. */
export class Program {
  model: Model
  readonly #shell: Shell
  readonly #ended = new AbortController()
  readonly #slots = new Map<string, AbortController>()
  #following: AbortController | undefined
  #frame: ReturnType<typeof setTimeout> | undefined
  #drawnAt = 0

  constructor(model: Model, shell: Shell) {
    this.model = model
    this.#shell = shell
  }

  readonly dispatch = (message: Message): void => {
    if (this.#ended.signal.aborted) return
    const [model, ...effects] = update(this.model, message)
    this.model = model
    for (const effect of effects) {
      if (effect.type === "call") void this.#request(effect)
      else this.#shell.perform(effect)
    }
    const wait = message.type === "news" ? this.#drawnAt + newsFrameMs - performance.now() : 0
    if (wait <= 0) this.#draw()
    else this.#frame ??= setTimeout(() => this.#draw(), wait)
  }

  /** Follows the daemon, and any that takes its place. */
  connect(): void {
    if (!this.#following) void this.#follow((this.#following = new AbortController()).signal)
  }

  disconnect(): void {
    this.#following?.abort()
    this.#following = undefined
  }

  end(): void {
    this.#ended.abort()
    this.disconnect()
    clearTimeout(this.#frame)
    for (const slot of this.#slots.values()) slot.abort()
  }

  #draw(): void {
    clearTimeout(this.#frame)
    this.#frame = undefined
    if (!this.#ended.signal.aborted) this.#shell.draw(this.model)
    this.#drawnAt = performance.now()
  }

  readonly #onUpdate = (heard: Update): void => {
    if (heard.type === "news") this.dispatch(heard)
    if (heard.type === "progress") this.dispatch({ type: "news", news: { kind: "progress", message: heard.message } })
  }

  async #follow(signal: AbortSignal): Promise<void> {
    for (let pause = reconnectMs.first; !signal.aborted; pause = Math.min(pause * 1.5, reconnectMs.longest)) {
      const reason = await this.#shell
        .call("screen-follow", this.model.place, { onUpdate: this.#onUpdate, signal })
        .then(() => "The workspace was closed.", messageOf)
      if (this.model.link.state === "open") pause = reconnectMs.first
      this.dispatch({ type: "lost", reason })
      await delay(pause, signal)
    }
  }

  async #request({ name, input, onResult, onError, slot, delayMs }: Request): Promise<void> {
    const { signal } = slot ? this.#takeSlot(slot) : this.#ended
    if (delayMs) await delay(delayMs, signal)
    if (signal.aborted) return
    const message = await this.#shell.call(name, input as never, { onUpdate: this.#onUpdate, signal }).then(
      (output) => onResult(output as never),
      (error: unknown) => onError?.(messageOf(error)),
    )
    if (message) this.dispatch(message)
  }

  #takeSlot(slot: string): AbortController {
    const controller = new AbortController()
    this.#slots.get(slot)?.abort()
    this.#slots.set(slot, controller)
    return controller
  }
}

/** Ends early on an abort. */
function delay(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => (clearTimeout(timer), signal.removeEventListener("abort", end), resolve())
    const timer = setTimeout(end, signal.aborted ? 0 : milliseconds)
    signal.addEventListener("abort", end)
  })
}
