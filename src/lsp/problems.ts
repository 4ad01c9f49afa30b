import { type Connection, type Diagnostic as Shown, DiagnosticSeverity } from "vscode-languageserver"
import type { Diagnostic } from "../base/diagnostic.ts"
import { isSameFile } from "../base/file-names.ts"
import { append } from "../base/lists.ts"
import type { Files } from "./files.ts"
import { rangeOf } from "./positions.ts"

const severities = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  info: DiagnosticSeverity.Information,
}

/** Joins what each source reports, and tells the editor of the files whose problems changed. */
export class Problems {
  readonly #connection: Connection
  readonly #files: Files
  readonly #bySource = new Map<string, readonly Diagnostic[]>()
  #shown = new Map<string, string>()

  constructor(connection: Connection, files: Files) {
    this.#connection = connection
    this.#files = files
  }

  /** Replaces all that the source has reported, or with `file` what it has reported there. */
  set(source: string, diagnostics: readonly Diagnostic[], file?: string): void {
    const kept =
      file === undefined ? [] : (this.#bySource.get(source) ?? []).filter((found) => !isSameFile(found.file, file))
    this.#bySource.set(source, [...kept, ...diagnostics])
    const [byUri, uriOf] = [new Map<string, Shown[]>(), this.#files.uris()]
    const all = Array.from(this.#bySource.values()).flat()
    const distinct = new Map(all.map((found) => [[found.file, found.line, found.column, found.message].join(), found]))
    for (const found of distinct.values()) if (found.file) append(byUri, uriOf(found.file), shownAs(found))
    const shown = new Map(Array.from(byUri, ([uri, list]) => [uri, JSON.stringify(list)]))
    for (const uri of new Set([...this.#shown.keys(), ...shown.keys()]))
      if (shown.get(uri) !== this.#shown.get(uri))
        void this.#connection.sendDiagnostics({ uri, diagnostics: byUri.get(uri) ?? [] })
    this.#shown = shown
  }
}

/** For a remark that belongs to a whole line. */
export function onLine(
  file: string,
  line: number,
  remark: Pick<Diagnostic, "severity" | "message" | "source">,
): Diagnostic {
  return { file, line, column: 1, endLine: line, endColumn: 2 ** 31 - 1, code: "", ...remark }
}

function shownAs(found: Diagnostic): Shown {
  const { severity, code, message, source } = found
  const origin = source === "compiler" ? "F#" : source
  return { range: rangeOf(found), severity: severities[severity], message, source: origin, ...(code && { code }) }
}
