import type { Diagnostic } from "../base/diagnostic.ts"
import type { Piece } from "../protocol/repl.ts"

const directive = /^[ \t]*#(nowarn|warnon)((?:[ \t]+"?(?:FS)?\d+"?)+)/gm

/** The compiler forgets a #nowarn at the end of its piece. In `dotnet fsi` it lasts, so it does here. */
export class SilencedWarnings {
  readonly #codes = new Set<string>()

  /** Leaves out what earlier pieces have silenced, and takes note of this one's directives. */
  filter({ code }: Piece, diagnostics: readonly Diagnostic[]): Diagnostic[] {
    const changes = Array.from(code.matchAll(directive)).flatMap(([, name, numbers = ""]) =>
      Array.from(numbers.matchAll(/\d+/g), ([number]) => ({ name, warning: `FS${number.padStart(4, "0")}` })),
    )
    for (const { name, warning } of changes) if (name === "warnon") this.#codes.delete(warning)
    const shown = diagnostics.filter((found) => found.severity === "error" || !this.#codes.has(found.code))
    for (const { name, warning } of changes) {
      if (name === "nowarn") this.#codes.add(warning)
      else this.#codes.delete(warning)
    }
    return shown
  }
}
