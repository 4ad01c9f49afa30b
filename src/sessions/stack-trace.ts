import type { Position } from "../protocol/patch.ts"
import type { Frame } from "../protocol/repl.ts"

/** Gives each frame's line its current position. One that has none, being old code, loses its old one. */
export function withPositions(
  trace: string,
  frames: readonly Frame[],
  positions: readonly (Position | null)[],
): string {
  const lines = trace.split("\n")
  let next = 0
  frames.forEach(({ text }, index) => {
    const found = lines.indexOf(text, next)
    if (found < 0) return
    const position = positions[index]
    lines[found] =
      text.replace(/\) in .*:line \d+$/, ")") + (position ? ` in ${position.file}:line ${position.line}` : "")
    next = found + 1
  })
  return lines.join("\n")
}
