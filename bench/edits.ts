import { readFileSync } from "node:fs"
import { decodeText } from "../src/projects/solution-file.ts"

/** The start of a function's body: a statement can go before the line at `index`. */
export type Site = { readonly file: string; readonly index: number }

const header =
  /^\s*(?:let|and|(?:static )?member|override) (?:rec |private |internal |inline )*[\w.']+(?:<.*>)?(?:\s*\(| [\w_]).*=\s*$/
const endOfLongHeader = /^\s*(?:\)?\s*:.*|\)\s*)?=\s*$/
const lambda = /\bfun .*->\s*$/

/** A guess from the text alone. The caller skips the sites that turn out not to compile. */
export function bodyStarts(lines: readonly string[], withInline: boolean): number[] {
  return lines.flatMap((line, index) => {
    const next = lines[index + 1] ?? ""
    if (next.trim() === "" || /^\s*(\/\/|#|\(\*)/.test(line) || /^\s*(#|\[<|\|)/.test(next)) return []
    const opensBody =
      ((header.test(line) || lambda.test(line)) && indentOf(next) > indentOf(line)) ||
      (endOfLongHeader.test(line) && indentOf(next) >= indentOf(line))
    const around = enclosing(lines, index + 1)
    const isCompiled = !isInCommentOrString(lines, index) && !isConditional(lines, index)
    return opensBody && isCompiled && (withInline || !around.some((outer) => /\binline\b/.test(outer))) ? index + 1 : []
  })
}

/** Every file's first site, then every file's second, and so on. Within a file they jump about. */
export function spreadSites(files: readonly string[], withInline: boolean): Site[] {
  const byFile = files.map((file) => scatter(bodyStarts(linesOf(file), withInline)).map((index) => ({ file, index })))
  const rounds = Math.max(0, ...byFile.map((sites) => sites.length))
  return Array.from({ length: rounds }, (_, round) => scatter(byFile).flatMap((sites) => sites[round] ?? [])).flat()
}

/** Makes the text of each edit. Edits add up, so that each save changes one file, to a text it never had. */
export class Editor {
  readonly #original = new Map<string, readonly string[]>()
  readonly #marks = new Map<Site, number>()
  #count = 0

  /** Adds a call that changes the compiled code, but no signature and no test's outcome. */
  edit(site: Site): string {
    this.#marks.set(site, ++this.#count)
    return this.#textOf(site.file)
  }

  undo(site: Site): string {
    this.#marks.delete(site)
    return this.#textOf(site.file)
  }

  #textOf(file: string): string {
    const lines = this.#original.get(file) ?? linesOf(file)
    this.#original.set(file, lines)
    const marks = new Map(
      Array.from(this.#marks).flatMap(([site, mark]) => (site.file === file ? [[site.index, mark]] : [])),
    )
    return lines
      .flatMap((line, index) =>
        marks.has(index) ? [`${" ".repeat(indentOf(line))}System.GC.KeepAlive(${marks.get(index)})`, line] : line,
      )
      .join("\n")
  }
}

function linesOf(file: string): string[] {
  return decodeText(readFileSync(file)).split(/\r?\n/)
}

function indentOf(line: string): number {
  return line.length - line.trimStart().length
}

function enclosing(lines: readonly string[], index: number): string[] {
  let indent = indentOf(lines[index] ?? "")
  return lines
    .slice(0, index)
    .toReversed()
    .filter((line) => {
      const encloses = /^\s*[^\s#/]/.test(line) && indentOf(line) < indent
      if (encloses) indent = indentOf(line)
      return encloses
    })
}

// An edit there would compile, and change no code.
function isInCommentOrString(lines: readonly string[], index: number): boolean {
  const before = lines.slice(0, index + 1).join("\n")
  const count = (pattern: RegExp): number => before.match(pattern)?.length ?? 0
  return count(/\(\*(?!\))/g) > count(/(?<!\()\*\)/g) || count(/"""/g) % 2 === 1
}

function isConditional(lines: readonly string[], index: number): boolean {
  const count = (pattern: RegExp): number => lines.slice(0, index).filter((line) => pattern.test(line)).length
  return count(/^\s*#if\b/) > count(/^\s*#endif\b/)
}

/** An order of which every beginning is spread evenly over the whole. */
function scatter<T>(items: readonly T[]): T[] {
  const goldenRatio = 0.618034
  return items
    .map((item, index) => ({ item, rank: ((index + 1) * goldenRatio) % 1 }))
    .toSorted((a, b) => a.rank - b.rank)
    .map(({ item }) => item)
}
