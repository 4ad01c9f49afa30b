import { renderToString, Text } from "ink"
import type { ReactNode } from "react"
import type { Span, Tone } from "../core/rows.ts"
import { widthOf } from "./cells.ts"

export type Cell = Span & { readonly inverse?: boolean }

/** The terminal's own sixteen colours, so that its theme holds. */
const colours: Readonly<Partial<Record<Tone, string>>> = {
  good: "green",
  bad: "red",
  warn: "yellow",
  accent: "cyan",
  keyword: "magenta",
  string: "green",
  number: "yellow",
  type: "blueBright",
}

const keptCells = 5000
const drawn = new Map<string, string>()

/**
 * Ink's own screen measures every character again for each change, which takes longer than a frame. So it is given
 * one piece of text at a time, and only those that it has not drawn lately.
 */
export function drawCell(cell: Cell): string {
  const { text, tone, bold, mark, inverse } = cell
  if (!text || !(tone ?? bold ?? mark ?? inverse)) return text
  const key = `${tone} ${bold} ${mark} ${inverse} ${text}`
  const known = drawn.get(key)
  if (known !== undefined) return known
  if (drawn.size >= keptCells) drawn.clear()
  // Ink drops the spaces at the end of a line, so this one gets an end that is cut off again.
  const line = renderToString(
    <Text wrap="truncate-end">
      <Styled {...cell} />|
    </Text>,
    { columns: widthOf(text) + 2 },
  )
  drawn.set(key, line.slice(0, -1))
  return line.slice(0, -1)
}

function Styled({ text, tone, bold, mark, inverse }: Cell): ReactNode {
  return (
    <Text
      color={tone && !process.env.NO_COLOR ? colours[tone] : undefined}
      dimColor={!bold && (tone === "dim" || tone === "comment")}
      bold={bold}
      underline={mark}
      inverse={inverse}
    >
      {text}
    </Text>
  )
}
