export type Tone = "dim" | "good" | "bad" | "warn" | "accent" | "keyword" | "string" | "number" | "comment" | "type"

/** Text is always text: whoever draws it escapes it. `mark` points at the part that is at fault. */
export type Span = { readonly text: string; readonly tone?: Tone; readonly bold?: boolean; readonly mark?: boolean }

export type Row = {
  readonly spans: readonly Span[]
  /** At the left edge. A row that wraps stays clear of it. */
  readonly gutter?: Span
  /** At the right edge. */
  readonly aside?: readonly Span[]
  /** The right half, of a row with two columns. */
  readonly beside?: readonly Span[]
  readonly indent?: number
  readonly isSelected?: boolean
}

export const blank: Row = { spans: [] }

export function span(text: string, tone?: Tone): Span {
  return { text, tone }
}

export function bold(text: string, tone?: Tone): Span {
  return { text, tone, bold: true }
}

export function row(...spans: Span[]): Row {
  return { spans }
}

/** One row for each line. */
export function paragraph(text: string, tone?: Tone): Row[] {
  return linesOf(withoutColours(text).trimEnd()).map((line) => row(span(line, tone)))
}

export function linesOf(text: string): string[] {
  return text.split(/\r?\n/)
}

/** Programs colour their logs. Any other escape sequence is spelled out when it is drawn. */
export function withoutColours(text: string): string {
  // oxlint-disable-next-line no-control-regex
  return text.replace(/\x1b\[[\d;]*m/g, "")
}

export function textOf(spans: readonly Span[]): string {
  return spans.map(({ text }) => text).join("")
}

/** Marks the characters from one offset up to another. */
export function marked(spans: readonly Span[], from: number, to: number): Span[] {
  let start = 0
  return spans.flatMap((one) => {
    const [left, right] = [Math.max(0, from - start), Math.max(0, to - start)]
    start += one.text.length
    const parts = [
      { ...one, text: one.text.slice(0, left) },
      { ...one, text: one.text.slice(left, right), mark: true },
      { ...one, text: one.text.slice(Math.max(left, right)) },
    ]
    return parts.filter(({ text }) => text)
  })
}
