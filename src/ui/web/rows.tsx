import { Fragment, type ReactNode, useLayoutEffect, useRef, useState } from "react"
import type { Row, Span } from "../core/rows.ts"

/** As in page.css. */
export const rowHeight = 22
const spareRows = 8

export function Spans({ spans }: { spans: readonly Span[] }): ReactNode {
  return spans.map(({ text, tone, bold, mark }, index) => {
    const classes = [tone, bold && "bold", mark && "mark"].filter(Boolean).join(" ")
    return classes ? (
      <span key={index} className={classes}>
        {text}
      </span>
    ) : (
      text
    )
  })
}

export function RowView({ row: { gutter, spans, aside, beside, indent = 0 } }: { row: Row }): ReactNode {
  return (
    <div className={beside ? "row pair" : "row"}>
      {gutter && (
        <span className="lead">
          <Spans spans={[gutter]} />
        </span>
      )}
      <span className="body" style={indent ? { paddingLeft: indent * 15 } : undefined}>
        <Spans spans={spans} />
      </span>
      {(beside ?? aside) && (
        <span className={aside && "aside"}>
          <Spans spans={beside ?? aside ?? []} />
        </span>
      )}
    </div>
  )
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return <p className="empty">{children}</p>
}

type WindowProps = {
  readonly count: number
  /** The row that is brought into view whenever it, or `subject`, changes. */
  readonly reveals: number
  readonly subject: string
  readonly rowAt: (index: number) => ReactNode
  readonly centres?: boolean
}

/** Rows of one height, of which only those in view are in the document. */
export function Window({ count, reveals, subject, rowAt, centres }: WindowProps): ReactNode {
  const scroller = useRef<HTMLDivElement>(null)
  const [top, setTop] = useState(0)
  useLayoutEffect(() => {
    const element = scroller.current!
    const y = reveals * rowHeight
    const nearest = Math.min(y, Math.max(element.scrollTop, y + rowHeight - element.clientHeight))
    element.scrollTop = centres ? y - element.clientHeight / 2 : nearest
    setTop(element.scrollTop)
  }, [reveals, subject, centres])
  const first = Math.max(0, Math.min(count - 1, Math.floor(top / rowHeight)) - spareRows)
  const length = Math.min(count - first, Math.ceil(innerHeight / rowHeight) + 2 * spareRows)
  return (
    <div
      className="scroller"
      tabIndex={-1}
      ref={scroller}
      onScroll={({ currentTarget }) => setTop(currentTarget.scrollTop)}
    >
      <div className="window" style={{ height: count * rowHeight, paddingTop: first * rowHeight }}>
        {Array.from({ length }, (_, index) => (
          <Fragment key={first + index}>{rowAt(first + index)}</Fragment>
        ))}
      </div>
    </div>
  )
}
