import { writeFileSync } from "node:fs"
import { codeOf, indentOf, isInline, linesOf } from "./source.ts"

/** The start of a function's body: a statement can go before the line at `index`. */
export type Site = { readonly file: string; readonly index: number }

export type Save = { readonly file: string; readonly text: string }

const header =
  /^\s*(?:let|and|(?:static )?member|override) (?:rec |private |internal |inline )*[\w.']+(?:<.*>)?(?:\s*\(| [\w_]).*=\s*$/
const endOfLongHeader = /^\s*(?:\)?\s*:.*|\)\s*)?=\s*$/
const lambda = /\bfun .*->\s*$/
const testMark = /\[<[\w.]*(Fact|Theory|Test|TestCase|TestMethod|Property)\b|\btest(Case|Property)\w*\s/
const testBlock = /\b(test\w*\s+".*"|async|task)\s*\{\s*$/

/** A guess from the text alone. The caller skips the sites that turn out not to compile. */
export function bodyStarts(lines: readonly string[], withInline: boolean): number[] {
  const code = codeOf(lines)
  return code.flatMap((_, index) => (startsBody(code, index) && (withInline || !isInline(code, index)) ? index : []))
}

/** The starts of the bodies of tests. */
export function testStarts(lines: readonly string[]): number[] {
  const code = codeOf(lines)
  return code.flatMap((line, index) => {
    const [twoAbove = "", above = ""] = [code[index - 2], code[index - 1]]
    const isBlock = testBlock.test(above) && indentOf(line) > indentOf(above) && line.trim() !== ""
    const isMarked = testMark.test(`${twoAbove} ${above}`) || /^\s*test\w*\s+"/.test(above)
    return isMarked && (isBlock || startsBody(code, index)) ? index : []
  })
}

function startsBody(code: readonly string[], index: number): boolean {
  const [above = "", line = ""] = [code[index - 1], code[index]]
  if (/^\s*($|\[<|\|)/.test(line)) return false
  return (
    ((header.test(above) || lambda.test(above)) && indentOf(line) > indentOf(above)) ||
    (endOfLongHeader.test(above) && indentOf(line) >= indentOf(above))
  )
}

export function spreadSites(files: readonly string[], startsOf: (lines: string[]) => number[]): Site[] {
  return byTurns(scatter(files).map((file) => scatter(startsOf(linesOf(file))).map((index) => ({ file, index }))))
}

/** Every list's first item, then every list's second, and so on. */
export function byTurns<T>(lists: readonly (readonly T[])[]): T[] {
  const rounds = Math.max(0, ...lists.map((list) => list.length))
  return Array.from({ length: rounds }, (_, round) => lists.flatMap((list) => list.slice(round, round + 1))).flat()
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

  /** Writes every edited file back as it was. */
  restore(): void {
    this.#marks.clear()
    for (const file of this.#original.keys()) writeFileSync(file, this.#textOf(file))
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

/** An order of which every beginning is spread evenly over the whole. */
function scatter<T>(items: readonly T[]): T[] {
  const goldenRatio = 0.618034
  return items
    .map((item, index) => ({ item, rank: ((index + 1) * goldenRatio) % 1 }))
    .toSorted((a, b) => a.rank - b.rank)
    .map(({ item }) => item)
}
