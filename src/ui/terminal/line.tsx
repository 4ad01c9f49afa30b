import { Box, renderToString, Text } from "ink"
import type { ReactNode } from "react"
import type { Span, Tone } from "../core/rows.ts"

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

const keptLines = 1000
const drawn = new Map<string, string>()

/**
 * Ink's own screen draws every cell again for each change, which takes longer than a frame. So it is given one line at
 * a time, and only those that it has not drawn lately.
 */
export function drawLine(cells: readonly Cell[], width: number): string {
  const key = JSON.stringify(cells)
  const text = drawn.get(key) ?? renderToString(<Line cells={cells} width={width} />, { columns: width })
  drawn.delete(key)
  drawn.set(key, text)
  if (drawn.size > keptLines) drawn.delete(drawn.keys().next().value ?? "")
  return text
}

function Line({ cells, width }: { cells: readonly Cell[]; width: number }): ReactNode {
  return (
    <Box width={width} height={1}>
      <Text wrap="truncate-end">
        {cells.map(({ text, tone, bold, mark, inverse }, index) => (
          <Text
            key={index}
            color={tone && !process.env.NO_COLOR ? colours[tone] : undefined}
            dimColor={!bold && (tone === "dim" || tone === "comment")}
            bold={bold}
            underline={mark}
            inverse={inverse}
          >
            {text}
          </Text>
        ))}
      </Text>
    </Box>
  )
}
