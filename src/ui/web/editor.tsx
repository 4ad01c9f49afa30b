import type { EditorView } from "@codemirror/view"
import { type ReactNode, useLayoutEffect, useRef } from "react"
import { isEvaluating } from "../core/model.ts"
import { assistanceOf, menuOf } from "../core/view/editor.ts"
import { createEditor, show } from "./code-mirror.ts"
import { Actions, Button, PaneView, type Props } from "./pane.tsx"
import { RowView } from "./rows.tsx"

const menuHeight = 9

export function EditorPane(props: Props): ReactNode {
  const { model, dispatch } = props
  const { text, cursor, diagnostics } = model.editor
  const host = useRef<HTMLDivElement>(null)
  const view = useRef<EditorView>(null)
  const menuElement = useRef<HTMLDivElement>(null)
  const menu = menuOf(model, menuHeight)
  const hasKeys = model.focus === "editor" && !model.prompt && !model.showsHelp
  useLayoutEffect(() => {
    view.current ??= createEditor(host.current!, (draft) => dispatch({ type: "edited", ...draft }))
    show(view.current, { text, cursor, diagnostics })
  }, [dispatch, text, cursor, diagnostics])
  useLayoutEffect(() => {
    if (hasKeys) view.current?.focus()
  }, [hasKeys])
  useLayoutEffect(() => {
    if (!menuElement.current) return
    const at = model.prompt
      ? undefined
      : view.current?.coordsAtPos(cursor - (model.editor.completion?.typed.length ?? 0))
    const { left, top } = at ?? host.current!.getBoundingClientRect()
    const x = Math.max(4, Math.min(left - 11, innerWidth - menuElement.current.offsetWidth - 8))
    Object.assign(menuElement.current.style, { left: `${x}px`, bottom: `${innerHeight - top + 4}px` })
  })
  const header = (
    <>
      <h2>Editor</h2>
      {isEvaluating(model) && (
        <Button className="bad" onPress={() => dispatch({ type: "key", key: "ctrl+c" })}>
          cancel <kbd>Ctrl+C</kbd>
        </Button>
      )}
      <Actions {...props} pane="editor" most={3} />
    </>
  )
  return (
    <PaneView {...props} pane="editor" area="editor" label="Editor" header={header}>
      <div className="code" ref={host} />
      <div className="assistance text" aria-live="polite">
        {assistanceOf(model).map((row, index) => (
          <RowView key={index} row={row} />
        ))}
      </div>
      {menu && (
        <div className="menu text" role="listbox" aria-label="Choices" ref={menuElement}>
          {menu.rows.map((row, index) => (
            <div
              key={index}
              className="item"
              role="option"
              aria-selected={row.isSelected}
              onMouseDown={(event) => (event.preventDefault(), dispatch({ type: "chosen", index: menu.first + index }))}
            >
              <RowView row={row} />
            </div>
          ))}
        </div>
      )}
    </PaneView>
  )
}
