import { type ReactNode, useLayoutEffect, useRef } from "react"
import type { Message } from "../core/effects.ts"
import type { Model, Pane } from "../core/model.ts"
import { hintsIn } from "../core/view/hints.ts"

export type Props = { readonly model: Model; readonly dispatch: (message: Message) => void }

type PaneProps = Props & {
  readonly pane: Pane
  readonly area: string
  readonly label: string
  readonly header: ReactNode
  readonly children: ReactNode
}

/** Keeps the document's focus and the model's in step. */
export function PaneView({ model, dispatch, pane, area, label, header, children }: PaneProps): ReactNode {
  const element = useRef<HTMLElement>(null)
  const hasKeys = model.focus === pane && !model.prompt && !model.showsHelp
  useLayoutEffect(() => {
    const section = element.current!
    if (hasKeys && !section.contains(document.activeElement)) section.focus()
  }, [hasKeys, pane])
  return (
    <section
      ref={element}
      className={`pane ${area}${model.focus === pane ? " focused" : ""}`}
      data-pane={pane}
      aria-label={label}
      tabIndex={pane === "editor" ? undefined : 0}
      onFocus={() => dispatch({ type: "focused", pane })}
    >
      <header>{header}</header>
      {children}
    </section>
  )
}

type ButtonProps = { readonly onPress: () => void; readonly children: ReactNode } & Record<string, unknown>

/** It takes no focus, as each has a key. */
export function Button({ onPress, ...rest }: ButtonProps): ReactNode {
  return (
    <button type="button" tabIndex={-1} onMouseDown={(event) => event.preventDefault()} onClick={onPress} {...rest} />
  )
}

export function Tab({
  dispatch,
  pane,
  isCurrent,
  children,
}: Pick<Props, "dispatch"> & { pane: Pane; isCurrent: boolean; children: ReactNode }): ReactNode {
  return (
    <Button className="tab" aria-current={isCurrent} onPress={() => dispatch({ type: "focused", pane })}>
      {children}
    </Button>
  )
}

/** A pane's keys, as buttons. */
export function Actions({ model, dispatch, pane, most }: Props & { pane: Pane; most?: number }): ReactNode {
  const press = (key: string): void => {
    if (model.prompt) dispatch({ type: "key", key: model.prompt.asks === "filter" ? "enter" : "escape" })
    dispatch({ type: "focused", pane })
    dispatch({ type: "key", key })
  }
  return (
    <span className="actions">
      {hintsIn(model, pane)
        .slice(0, most)
        .map(({ key, label, does }) => (
          <Button key={key} onPress={() => press(key)}>
            {does} <kbd>{label}</kbd>
          </Button>
        ))}
    </span>
  )
}
