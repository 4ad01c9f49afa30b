import type { Diagnostic } from "../base/diagnostic.ts"

export type ProblemsEvent = {
  readonly type: "problems"
  readonly workspace: string
  readonly file: string
  /** All that the plugins now have to say of the file. */
  readonly diagnostics: readonly Diagnostic[]
}

/** The one list of problems: by file, what each owner last reported. */
export class Ledger {
  readonly #files = new Map<string, Map<object, readonly Diagnostic[]>>()
  readonly #onChange: (file: string, diagnostics: Diagnostic[]) => void

  constructor(onChange: (file: string, diagnostics: Diagnostic[]) => void) {
    this.#onChange = onChange
  }

  get fileCount(): number {
    return this.#files.size
  }

  files(): string[] {
    return [...this.#files.keys()]
  }

  all(): Diagnostic[] {
    return this.files()
      .toSorted()
      .flatMap((file) => this.of(file))
  }

  countOf(owner: object): number {
    return [...this.#files.values()].reduce((sum, owners) => sum + (owners.get(owner)?.length ?? 0), 0)
  }

  set(owner: object, file: string, diagnostics: readonly Diagnostic[]): void {
    const owners = this.#files.get(file) ?? new Map<object, readonly Diagnostic[]>()
    if (JSON.stringify(owners.get(owner) ?? []) === JSON.stringify(diagnostics)) return
    if (diagnostics.length > 0) owners.set(owner, diagnostics)
    else owners.delete(owner)
    if (owners.size > 0) this.#files.set(file, owners)
    else this.#files.delete(file)
    this.#onChange(file, this.of(file))
  }

  clear(owner: object): void {
    for (const file of this.files()) this.set(owner, file, [])
  }

  /** A problem with a position describes one text of the file. One without stands while the file exists. */
  expire(file: string, isDeleted: boolean): void {
    for (const [owner, diagnostics] of this.#files.get(file) ?? [])
      this.set(owner, file, isDeleted ? [] : diagnostics.filter(({ line }) => line === 0))
  }

  of(file: string): Diagnostic[] {
    const diagnostics = [...(this.#files.get(file)?.values() ?? [])].flat()
    return diagnostics.toSorted((a, b) => a.line - b.line || a.column - b.column || a.source.localeCompare(b.source))
  }
}
