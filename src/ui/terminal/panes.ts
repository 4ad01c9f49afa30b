import type { Model } from "../core/model.ts"
import { bold, paragraph, type Row, row, type Span, span } from "../core/rows.ts"
import { clamp, positionAt } from "../core/tools.ts"
import { assistanceOf, editorLines, editorPlaceholder, menuOf } from "../core/view/editor.ts"
import { helpOf } from "../core/view/hints.ts"
import { listRegion, tabsOf } from "../core/view/lists.ts"
import { fit, safe, widthOf, widthOfAll, wrap, wrapRow } from "./cells.ts"
import type { Cell } from "./ink.tsx"
import type { Strip } from "./screen.ts"

export type Area = { readonly x: number; readonly y: number; readonly width: number; readonly height: number }
export type Content = { readonly title: readonly Span[]; readonly rows: readonly Row[]; readonly note?: string }

const menuHeight = 6
const menuWidth = 44
const helpColumn = 38

/** The cells inside a pane's border and padding. */
export function inside({ x, y, width, height }: Area): Area {
  return { x: x + 2, y: y + 1, width: width - 4, height: height - 2 }
}

export function framed(area: Area, { title, rows, note }: Content, isFocused: boolean): Strip[] {
  const { width, height } = inside(area)
  const edge = (text: string): Span => span(text, isFocused ? "accent" : "dim")
  const rule = (spans: readonly Span[]): Span[] => {
    const shown = fit(spans, Math.min(width, widthOfAll(spans.map((one) => ({ text: safe(one.text) })))))
    return [...shown, edge("─".repeat(width + 1 - widthOfAll(shown)))]
  }
  const footing = note && widthOf(note) + 2 <= width ? ` ${note} ` : ""
  const lines: Cell[][] = [
    [edge("╭─"), ...rule([span(" "), ...title, span(" ")]), edge("╮")],
    ...Array.from({ length: height }, (_, index) => {
      const { spans = [], aside, indent = 0, isSelected } = rows[index] ?? {}
      const cells = fit([span("  ".repeat(indent)), ...spans], width, aside)
      const lit = isSelected && isFocused ? cells.map(({ text }) => ({ text, inverse: true })) : cells
      return [edge("│"), bold(isSelected ? "›" : " ", "accent"), ...lit, edge(" │")]
    }),
    [edge(`╰${"─".repeat(width + 1 - widthOf(footing))}`), span(footing, "dim"), edge("─╯")],
  ]
  return lines.map((cells, index) => ({ x: area.x, y: area.y + index, width: area.width, cells }))
}

export function titled(text: string, isFocused: boolean): Span[] {
  return [bold(text, isFocused ? "accent" : undefined)]
}

export function advice(text: string, width: number): Row[] {
  return paragraph(text, "dim").flatMap((one) => wrapRow(one, width))
}

export function listContent(model: Model, { width, height }: Area): Content {
  const { count, selected, rowAt, empty } = listRegion(model, model.list)
  const first = clamp(selected - (height >> 1), 0, count - height)
  const title = tabsOf(model).flatMap(({ list, title: name, badge }, index) => [
    span(`${index > 0 ? " " : ""}${index + 1} `, "dim"),
    list === model.list ? { ...bold(name, "accent"), mark: true } : span(name),
    ...(badge ? [bold(`(${badge.text})`, badge.tone)] : []),
  ])
  const filter = model.list === "tests" && model.filter ? `/${safe(model.filter)}  ` : ""
  return {
    title,
    rows:
      count > 0
        ? Array.from({ length: Math.min(height, count) }, (_, index) => rowAt(first + index))
        : advice(empty, width),
    note: count > 0 ? `${filter}${selected + 1} of ${count}` : filter.trim(),
  }
}

/** The editor takes the rows that it needs, up to `most`. The cursor counts from its first cell. */
export function editorRows(
  model: Model,
  width: number,
  most: number,
): { rows: Row[]; cursor: { x: number; y: number } } {
  const { text, cursor, diagnostics, completion } = model.editor
  const { line, column } = positionAt(text, cursor)
  const room = width - 1
  const before = wrap([span(text.slice(cursor - column + 1, cursor))], room, false)
  const x = widthOfAll(before.at(-1) ?? [])
  const menu = menuOf(model, Math.min(menuHeight, most - 1))
  const isCompletion = menu && model.prompt?.asks !== "history"
  const offset = clamp(x - (completion?.typed.length ?? 0), 0, width - menuWidth)
  const listed = menu?.rows.map((one) =>
    isCompletion
      ? row(span(" ".repeat(offset)), ...lighted(fit(one.spans, Math.min(menuWidth, width), one.aside), one.isSelected))
      : one,
  )
  const below = (listed ?? assistanceOf(model).flatMap((one) => wrapRow(one, width).slice(0, 2))).slice(0, most - 1)
  const height = most - below.length
  const lines = text ? editorLines(text, diagnostics) : [[span(editorPlaceholder, "dim")]]
  const wrapped = (from: number, to: number): Span[][] =>
    lines.slice(Math.max(0, from), to).flatMap((spans) => wrap(spans, room, false))
  const above = wrapped(line - 1 - height, line - 1)
  const all = [...above, ...wrapped(line - 1, line + height)]
  const y = above.length + before.length - 1
  const first = clamp(y - (height >> 1), 0, all.length - height)
  return {
    rows: [...all.slice(first, first + height).map((spans) => ({ spans })), ...below],
    cursor: { x, y: y - first },
  }
}

/** The sections in as many columns as fit. */
export function helpRows(model: Model, width: number): Row[] {
  const columns: Span[][][] = Array.from({ length: clamp(Math.floor(width / helpColumn), 1, 3) }, () => [])
  for (const { title, hints } of helpOf(model))
    columns
      .reduce((shortest, column) => (column.length < shortest.length ? column : shortest))
      .push([bold(title)], ...hints.map(({ label, does }) => [span(label.padEnd(19), "accent"), span(does)]), [])
  return Array.from({ length: Math.max(...columns.map(({ length }) => length)) }, (_, index) => ({
    spans: columns.flatMap((column) => fit(column[index] ?? [], Math.min(width, helpColumn))),
  }))
}

function lighted(cells: readonly Span[], isLit: boolean | undefined): Cell[] {
  return cells.map((cell) => (isLit ? { text: cell.text, tone: "accent", inverse: true } : cell))
}
