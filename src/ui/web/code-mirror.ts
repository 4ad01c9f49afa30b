import { defaultKeymap, history, historyKeymap } from "@codemirror/commands"
import { Annotation, StateEffect, StateField } from "@codemirror/state"
import { Decoration, type DecorationSet, EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view"
import type { Draft, Editor } from "../core/model.ts"
import { sharedEnds } from "../core/tools.ts"
import { editorLines, editorPlaceholder } from "../core/view/editor.ts"

const fromModel = Annotation.define<true>()
const recolour = StateEffect.define<DecorationSet>()

const colours = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (before, { effects, changes }) => effects.find((effect) => effect.is(recolour))?.value ?? before.map(changes),
  provide: (field) => EditorView.decorations.from(field),
})

/**
 * CodeMirror adds its styles with a style element, which the page's policy forbids, unless its root is a shadow root.
 * There it uses a constructed sheet. So it lives in one, with a link to the page's own styles.
 */
export function createEditor(host: HTMLElement, onEdit: (draft: Draft) => void): EditorView {
  const root = host.attachShadow({ mode: "open", delegatesFocus: true })
  root.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href: "page.css" }))
  return new EditorView({
    root,
    parent: root,
    extensions: [
      history(),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      lineNumbers(),
      placeholder(editorPlaceholder),
      colours,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "F# code" }),
      EditorView.updateListener.of(({ docChanged, selectionSet, transactions, state }) => {
        if ((docChanged || selectionSet) && !transactions.some((one) => one.annotation(fromModel)))
          onEdit({ text: state.doc.toString(), cursor: state.selection.main.head })
      }),
    ],
  })
}

/** Brings CodeMirror to the model's text, by the smallest change, so that undo keeps working. */
export function show(
  view: EditorView,
  { text, cursor, diagnostics }: Pick<Editor, "text" | "cursor" | "diagnostics">,
): void {
  const shown = view.state.doc.toString()
  const [start, end] = sharedEnds(shown, text)
  const changes = { from: start, to: shown.length - end, insert: text.slice(start, text.length - end) }
  view.dispatch({
    ...(shown !== text && { changes, selection: { anchor: cursor }, scrollIntoView: true }),
    effects: recolour.of(decorationsOf(text, diagnostics)),
    annotations: fromModel.of(true),
  })
}

function decorationsOf(text: string, diagnostics: Editor["diagnostics"]): DecorationSet {
  let offset = -1
  const ranges = editorLines(text, diagnostics).flatMap((spans) => {
    offset++
    return spans.flatMap(({ text: { length }, tone, mark }) => {
      offset += length
      const classes = [tone, mark && "wrong"].filter(Boolean).join(" ")
      return classes ? Decoration.mark({ class: classes }).range(offset - length, offset) : []
    })
  })
  return Decoration.set(ranges)
}
