import stringWidth from "string-width"
import { printable } from "../../base/text.ts"
import type { Row, Span } from "../core/rows.ts"

const segmenter = new Intl.Segmenter()
/** ASCII, Latin letters and the symbols that we draw, which all take one cell. */
const narrow = /^[\x20-\x7e\xa0-\xac\xae-\u024f─│╭╮╰╯›✓✗○◌●▸▾…·↑↓←→]*$/
/** These reorder or break a line without being control characters. */
const invisible = /[\u200e\u200f\u2028-\u202e\u2066-\u2069]/g

/** Every text passes through here before it is drawn, so none can speak to the terminal. */
export function safe(text: string): string {
  return narrow.test(text)
    ? text
    : printable(text).replaceAll("\t", "    ").replaceAll("\n", "\\n").replace(invisible, "\ufffd")
}

export function widthOf(text: string): number {
  return narrow.test(text) ? text.length : stringWidth(text)
}

export function widthOfAll(spans: readonly Span[]): number {
  return spans.reduce((sum, { text }) => sum + widthOf(text), 0)
}

export function graphemesOf(text: string): string[] {
  return narrow.test(text) ? text.split("") : Array.from(segmenter.segment(text), ({ segment }) => segment)
}

/** The spans in exactly this many cells: cut with an ellipsis, or padded. */
export function fit(spans: readonly Span[], width: number, aside: readonly Span[] = []): Span[] {
  const right = secured(aside)
  const rightWidth = widthOfAll(right)
  if (rightWidth > 0 && rightWidth < width * 0.6)
    return [...fit(spans, width - rightWidth - 1), { text: " " }, ...right]
  const left = secured(spans)
  const [head, rest] = cut(left, width)
  const shown = rest.length > 0 && width > 0 ? [...cut(left, width - 1)[0], { text: "…", tone: "dim" } as const] : head
  return [...shown, { text: " ".repeat(Math.max(0, width - widthOfAll(shown))) }]
}

/** Breaks spans into lines, at spaces if `atWords`. */
export function wrap(spans: readonly Span[], width: number, atWords = true): Span[][] {
  const lines: Span[][] = []
  for (let rest = secured(spans); ;) {
    let [head, tail] = cut(rest, Math.max(2, width))
    const text = head.map((one) => one.text).join("")
    const atSpace = widthOf(text.slice(0, text.lastIndexOf(" ") + 1))
    if (atWords && tail.length > 0 && atSpace > width / 2) [head, tail] = cut(rest, atSpace)
    lines.push(head)
    if (tail.length === 0 || head.length === 0) return lines
    rest = tail
  }
}

/** A row as lines that fit, with two columns side by side. */
export function wrapRow({ gutter, spans, beside, aside = [] }: Row, width: number): Row[] {
  if (!beside) {
    const lead = (index: number): Span[] =>
      gutter ? [index === 0 ? gutter : { text: gutter.text.replace(/[^│]/g, " "), tone: "dim" }] : []
    const lines = wrap(spans, width - widthOfAll(lead(0))).map((line, index) => [...lead(index), ...line])
    const hasRoom = lines.length === 1 && widthOfAll(lines[0] ?? []) + widthOfAll(aside) < width
    return lines.map((line) => ({ spans: line, aside: hasRoom ? aside : undefined }))
  }
  const half = (width - 3) >> 1
  const [left, right] = [wrap(spans, half), wrap(beside, half)]
  return Array.from({ length: Math.max(left.length, right.length) }, (_, index) => ({
    spans: [...fit(left[index] ?? [], half), { text: " │ ", tone: "dim" }, ...(right[index] ?? [])],
  }))
}

function secured(spans: readonly Span[]): Span[] {
  return spans.flatMap((one) => (one.text ? { ...one, text: safe(one.text) } : []))
}

/** What fits in the width, and the rest. */
function cut(spans: readonly Span[], width: number): [Span[], Span[]] {
  let room = width
  for (const [index, one] of spans.entries()) {
    // No more than this can fit, whatever combines with what.
    const start = one.text.slice(0, Math.max(0, room) * 16 + 16)
    let length = 0
    if (narrow.test(start)) room -= length = Math.min(start.length, Math.max(0, room))
    else
      for (const grapheme of graphemesOf(start)) {
        if (widthOf(grapheme) > room) break
        room -= widthOf(grapheme)
        length += grapheme.length
      }
    if (length === one.text.length) continue
    const head = length > 0 ? [{ ...one, text: one.text.slice(0, length) }] : []
    return [
      [...spans.slice(0, index), ...head],
      [{ ...one, text: one.text.slice(length) }, ...spans.slice(index + 1)],
    ]
  }
  return [[...spans], []]
}
