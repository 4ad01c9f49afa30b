export type Unsubscribe = () => void

export class Emitter<T> {
  readonly #listeners = new Set<(value: T) => void>()

  get hasListeners(): boolean {
    return this.#listeners.size > 0
  }

  on(listener: (value: T) => void): Unsubscribe {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }

  emit(value: T): void {
    for (const listener of Array.from(this.#listeners)) listener(value)
  }
}
