import type { Editor, Model } from "../model.ts"
import { highlight } from "../highlight.ts"
import { severityTone } from "../output.ts"
import { marked, type Row, row, type Span, span } from "../rows.ts"
import { clamp, remembered } from "../tools.ts"
import { historyMatches } from "../update/prompt.ts"

/** A window on the completions or the history's matches. `first` is the index of its first row. */
export type Menu = { readonly first: number; readonly rows: readonly Row[] }

export const editorPlaceholder = "Type F#, then Alt+Enter or Ctrl+J to evaluate it"
export const outputPlaceholder =
  "What you evaluate in the editor appears here, as does what fslive eval and agents send to this session."

/** The editor's lines, coloured, and with what is wrong marked. */
export const editorLines = remembered((text: string, diagnostics: Editor["diagnostics"]): Span[][] =>
  highlight(text).map((spans, index) =>
    diagnostics
      .filter(({ line, endLine }) => line <= index + 1 && index + 1 <= endLine)
      .reduce(
        (so, { line, column, endLine, endColumn }) =>
          marked(so, line <= index ? 0 : column - 1, endLine > index + 1 ? Infinity : endColumn - 1),
        spans,
      ),
  ),
)

export function menuOf(model: Model, height: number): Menu | undefined {
  const { prompt, editor } = model
  if (prompt?.asks === "history") {
    const matches = historyMatches(model)
    if (matches.length === 0) return { first: 0, rows: [row(span("Nothing in the history fits.", "dim"))] }
    return windowOn(matches, prompt.index, height, (code) => ({ spans: highlight(oneLine(code)).flat() }))
  }
  if (!editor.completion || model.focus !== "editor") return undefined
  return windowOn(editor.completion.items, editor.completion.index, height, ({ name, kind }) => ({
    spans: [span(name)],
    aside: [span(kind.toLowerCase(), "dim")],
  }))
}

/** The first error, and the type of the name at the cursor. */
export function assistanceOf({ editor: { diagnostics, tip, completion } }: Model): Row[] {
  if (completion) return []
  const worst = diagnostics.find(({ severity }) => severity === "error") ?? diagnostics[0]
  return [
    ...(tip ? [row(...highlight(oneLine(tip.signature)).flat(), span(`  ${oneLine(tip.summary)}`, "dim"))] : []),
    ...(worst ? [row(span(`${worst.line}:${worst.column} ${oneLine(worst.message)}`, severityTone(worst)))] : []),
  ]
}

function windowOn<T>(items: readonly T[], selected: number, height: number, draw: (item: T) => Row): Menu {
  const first = clamp(selected - (height >> 1), 0, items.length - height)
  const rows = items
    .slice(first, first + height)
    .map((item, index) => ({ ...draw(item), isSelected: first + index === selected }))
  return { first, rows }
}

function oneLine(text: string): string {
  return text.slice(0, 500).replace(/\s+/g, " ").trim()
}
