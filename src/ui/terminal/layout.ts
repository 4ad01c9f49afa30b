import { isEvaluating, isList, type Model, type Pane } from "../core/model.ts"
import { type Row, span } from "../core/rows.ts"
import { clamp } from "../core/tools.ts"
import { detailOf } from "../core/view/detail.ts"
import { outputPlaceholder } from "../core/view/editor.ts"
import { bottomBar, statusBar } from "./bars.ts"
import { fit, wrapRow } from "./cells.ts"
import { advice, type Area, type Content, editorRows, framed, helpRows, inside, listContent, titled } from "./panes.ts"
import type { Frame, Strip } from "./screen.ts"

export type Size = { readonly width: number; readonly height: number }

const smallest: Size = { width: 40, height: 14 }
const twoColumnsFrom = 110

/** Places the regions, and keeps how far each is scrolled, since that depends on how its lines wrap. */
export class Layout {
  /** Lines asked for since the last frame. */
  readonly #moves = new Map<Pane | "help", number>()
  readonly #tops = new Map<Pane | "help", { readonly subject: string; readonly top: number }>()
  /** The line at the bottom of the output, and how many of its rows lie below. Undefined at the very end. */
  #outputEnd: { readonly id: number; readonly hidden: number } | undefined

  scroll(pane: Pane | "help", lines: number): void {
    this.#moves.set(pane, (this.#moves.get(pane) ?? 0) + clamp(lines, -1e6, 1e6))
  }

  frame(model: Model, { width, height }: Size, frameMs: number): Frame {
    const bar = (y: number, cells: Strip["cells"]): Strip => ({ x: 0, y, width, cells })
    if (width < smallest.width || height < smallest.height) {
      const words = [`Too small. It needs ${smallest.width}x${smallest.height}.`, "Ctrl+Q quits."]
      return { strips: Array.from({ length: height }, (_, y) => bar(y, fit([span(words[y] ?? "")], width))) }
    }
    const body = { x: 0, y: 1, width, height: height - 2 }
    const { strips, cursor } = model.showsHelp ? this.#help(model, body) : this.#panes(model, body)
    const bottom = bottomBar(model, width)
    this.#moves.clear()
    return {
      strips: [bar(0, statusBar(model, width, frameMs)), ...strips, bar(height - 1, bottom.cells)],
      cursor: model.prompt ? (bottom.cursor === undefined ? undefined : { x: bottom.cursor, y: height - 1 }) : cursor,
    }
  }

  #help(model: Model, area: Area): Frame {
    const shown = this.#window("help", "", helpRows(model, inside(area).width), inside(area).height, false)
    return { strips: framed(area, { title: titled("Keys", true), ...shown }, true) }
  }

  /** A narrow screen has one place for the details and the output, and shows the one that goes with the focus. */
  #panes(model: Model, body: Area): Frame {
    const { focus } = model
    const isWide = body.width >= twoColumnsFrom
    const leftWidth = isWide ? Math.max(61, Math.round(body.width * 0.45)) : body.width
    const [left, right] = [
      { ...body, width: leftWidth },
      isWide ? { ...body, x: leftWidth, width: body.width - leftWidth } : body,
    ]
    const typed = editorRows(model, inside(right).width, Math.floor(body.height / 2) - 3)
    const editorHeight = Math.max(typed.rows.length, isWide ? 5 : focus === "editor" ? 2 : 1) + 2
    const [rest, editor] = split(right, right.height - editorHeight)
    const column = isWide ? left : rest
    const [list, detail] = split(
      column,
      Math.max(3, Math.round(column.height * (isWide ? 0.45 : isList(focus) ? 0.42 : 0.3))),
    )
    const output = isWide ? rest : detail
    const isBrowsing = isList(focus) || focus === "detail"
    const strips = [
      ...framed(list, listContent(model, inside(list)), isList(focus)),
      ...(isWide || isBrowsing ? framed(detail, this.#detail(model, inside(detail)), focus === "detail") : []),
      ...(isWide || !isBrowsing ? framed(output, this.#output(model, inside(output)), focus === "output") : []),
      ...framed(editor, { title: titled("Editor", focus === "editor"), rows: typed.rows }, focus === "editor"),
    ]
    const { x, y } = inside(editor)
    return { strips, cursor: focus === "editor" ? { x: x + typed.cursor.x, y: y + typed.cursor.y } : undefined }
  }

  #detail(model: Model, { width, height }: Area): Content {
    const { subject, title, rows, showsEnd } = detailOf(model, model.list)
    const lines = rows.flatMap((one) => wrapRow(one, width))
    return {
      title: titled(title, model.focus === "detail"),
      ...this.#window("detail", subject, lines, height, showsEnd),
    }
  }

  #window(
    pane: Pane | "help",
    subject: string,
    rows: readonly Row[],
    height: number,
    showsEnd: boolean,
  ): Omit<Content, "title"> {
    const last = Math.max(0, rows.length - height)
    const kept = this.#tops.get(pane)
    const from = kept?.subject === subject ? kept.top : showsEnd ? Infinity : 0
    const top = clamp(Math.min(from, last) + (this.#moves.get(pane) ?? 0), 0, last)
    this.#tops.set(pane, { subject, top: showsEnd && top === last ? Infinity : top })
    return { rows: rows.slice(top, top + height), note: top < last ? `↓ ${last - top} more` : undefined }
  }

  /** Only the lines near the window are wrapped. */
  #output(model: Model, { width, height }: Area): Content {
    const { lines } = model.output
    const title = [
      ...titled("Output", model.focus === "output"),
      span(isEvaluating(model) ? "  evaluating…" : "", "warn"),
    ]
    if (lines.length === 0) return { title, rows: advice(outputPlaceholder, width) }
    const rowsAt = (index: number): Row[] => wrapRow(lines[index] ?? { spans: [] }, width)
    const last = lines.length - 1
    let end = clamp(last - ((lines[last]?.id ?? 0) - (this.#outputEnd?.id ?? Infinity)), 0, last)
    let hidden = (this.#outputEnd?.hidden ?? 0) - (this.#moves.get("output") ?? 0)
    if (Math.abs(hidden) > 1e5) [end, hidden] = [hidden > 0 ? 0 : last, 0]
    while (hidden < 0 && end < last) hidden += rowsAt(++end).length
    while (end > 0 && hidden >= rowsAt(end).length) hidden -= rowsAt(end--).length
    const own = rowsAt(end)
    hidden = clamp(hidden, 0, own.length - 1)
    let rows = own.slice(0, own.length - hidden)
    for (let index = end - 1; index >= 0 && rows.length < height; index--) rows = [...rowsAt(index), ...rows]
    // Scrolling up stops when the first line is at the top.
    while (rows.length < height && (hidden > 0 || end < last)) {
      if (hidden === 0) hidden = rowsAt(++end).length
      rows.push(rowsAt(end).at(-hidden--) ?? { spans: [] })
    }
    this.#outputEnd = end === last && hidden === 0 ? undefined : { id: lines[end]?.id ?? 0, hidden }
    return { title, rows: rows.slice(-height), note: this.#outputEnd && `↓ ${last - end + Math.sign(hidden)} more` }
  }
}

function split(area: Area, height: number): [Area, Area] {
  return [
    { ...area, height },
    { ...area, y: area.y + height, height: area.height - height },
  ]
}
