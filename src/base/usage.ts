export type Release = () => void

/** Tells for how long something has been unused. */
export class Usage {
  readonly #holds = new Set<object>()
  #lastUse = performance.now()

  /** 0 while it is held. */
  get idleMs(): number {
    return this.#holds.size > 0 ? 0 : performance.now() - this.#lastUse
  }

  touch(): void {
    this.#lastUse = performance.now()
  }

  hold(): Release {
    const hold = {}
    this.#holds.add(hold)
    return () => void (this.#holds.delete(hold) && this.touch())
  }
}
