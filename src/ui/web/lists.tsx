import { type ReactNode, useLayoutEffect, useRef } from "react"
import { selectedItem } from "../core/items.ts"
import { detailOf } from "../core/view/detail.ts"
import { listRegion, tabsOf } from "../core/view/lists.ts"
import { Actions, PaneView, type Props, Tab } from "./pane.tsx"
import { Empty, RowView, Window } from "./rows.tsx"

export function ListPane(props: Props): ReactNode {
  const { model, dispatch } = props
  const { list } = model
  const { count, selected, rowAt, empty } = listRegion(model, list)
  const tabs = tabsOf(model).map(({ list: pane, title, badge }) => (
    <Tab key={pane} dispatch={dispatch} pane={pane} isCurrent={pane === list}>
      {title}
      {badge && <span className={`badge ${badge.tone}`}>{badge.text}</span>}
    </Tab>
  ))
  const item = (index: number): ReactNode => (
    <div
      className="item"
      role="option"
      aria-selected={index === selected}
      aria-posinset={index + 1}
      aria-setsize={count}
      onClick={() => dispatch({ type: "selected", list, index })}
      onDoubleClick={() => dispatch({ type: "key", key: "enter" })}
    >
      <RowView row={rowAt(index)} />
    </div>
  )
  return (
    <PaneView {...props} pane={list} area="list" label="Lists" header={tabs}>
      {count === 0 ? (
        <Empty>{empty}</Empty>
      ) : (
        <div className="items" role="listbox" aria-label={list}>
          <Window count={count} reveals={selected} subject={`${list} ${model.filter}`} rowAt={item} />
        </div>
      )}
      <footer>
        <Actions {...props} pane={list} most={4} />
        {list === "tests" && model.filter && <span className="accent">/{model.filter}</span>}
      </footer>
    </PaneView>
  )
}

export function DetailPane(props: Props): ReactNode {
  const { model } = props
  const { subject, title, rows, showsEnd } = detailOf(model, model.list)
  const scroller = useRef<HTMLDivElement>(null)
  const program = model.list === "apps" ? selectedItem(model, "apps") : undefined
  useLayoutEffect(() => {
    scroller.current!.scrollTop = showsEnd ? scroller.current!.scrollHeight : 0
  }, [subject, showsEnd, program?.log, program?.lastReload?.generation])
  const header = (
    <>
      <h2>{title}</h2>
      {program?.urls.map((url) => (
        <a key={url} href={url} target="_blank" rel="noreferrer">
          {url}
        </a>
      ))}
    </>
  )
  return (
    <PaneView {...props} pane="detail" area="detail" label={title} header={header}>
      <div className="scroller text" tabIndex={-1} ref={scroller}>
        {rows.map((row, index) => (
          <RowView key={index} row={row} />
        ))}
        {rows.length === 0 && <Empty>Choose a row above to see more of it here.</Empty>}
      </div>
    </PaneView>
  )
}
