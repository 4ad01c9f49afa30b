import { memo, type ReactNode, useLayoutEffect, useRef, useState } from "react"
import { grouped } from "../../base/lists.ts"
import type { Line } from "../core/output.ts"
import { outputPlaceholder } from "../core/view/editor.ts"
import { Empty, rowHeight, RowView } from "./rows.tsx"
import { ValueView } from "./value.tsx"

const blockLines = 100

/** Lines wrap and values have any height, so lines go in blocks, and a block far from view is only a gap. */
export const OutputView = memo(function OutputView({ lines }: { lines: readonly Line[] }): ReactNode {
  const scroller = useRef<HTMLDivElement>(null)
  const followsEnd = useRef(true)
  useLayoutEffect(() => {
    const element = scroller.current!
    const observer = new ResizeObserver(() => followsEnd.current && element.scrollTo(0, element.scrollHeight))
    for (const observed of [element, element.firstElementChild!]) observer.observe(observed)
    return () => observer.disconnect()
  }, [])
  const lastTop = useRef(0)
  const onScroll = (): void => {
    const { scrollTop, scrollHeight, clientHeight } = scroller.current!
    // Content that grows under a scroll is not the user leaving the end.
    if (scrollHeight - scrollTop - clientHeight < rowHeight / 2) followsEnd.current = true
    else if (scrollTop < lastTop.current) followsEnd.current = false
    lastTop.current = scrollTop
  }
  const blocks = grouped(lines, ({ id }) => Math.floor(id / blockLines))
  return (
    <div className="scroller text" tabIndex={-1} role="log" ref={scroller} onScroll={onScroll}>
      <div>
        {[...blocks].map(([number, own], index) => (
          <Block key={number} lines={own} isLast={index >= blocks.size - 2} />
        ))}
      </div>
      {lines.length === 0 && <Empty>{outputPlaceholder}</Empty>}
    </div>
  )
})

type BlockProps = { readonly lines: readonly Line[]; readonly isLast: boolean }

const Block = memo(
  function Block({ lines, isLast }: BlockProps): ReactNode {
    const element = useRef<HTMLDivElement>(null)
    const [gap, setGap] = useState<number | undefined>(lines.length * rowHeight)
    useLayoutEffect(() => {
      const block = element.current!
      const observer = new IntersectionObserver(
        (entries) => setGap(entries.at(-1)?.isIntersecting ? undefined : block.offsetHeight || blockLines * rowHeight),
        { root: block.closest(".scroller"), rootMargin: "600px" },
      )
      observer.observe(block)
      return () => observer.disconnect()
    }, [])
    if (!isLast && gap !== undefined) return <div ref={element} style={{ height: gap }} />
    return (
      <div ref={element}>
        {lines.map((line) =>
          line.value ? <ValueView key={line.id} value={line.value} /> : <RowView key={line.id} row={line} />,
        )}
      </div>
    )
  },
  (before, now) =>
    before.isLast === now.isLast &&
    before.lines.length === now.lines.length &&
    before.lines.at(-1) === now.lines.at(-1),
)
