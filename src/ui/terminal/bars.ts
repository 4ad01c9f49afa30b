import type { Model } from "../core/model.ts"
import { bold, type Span, span } from "../core/rows.ts"
import { isQuestion } from "../core/update/prompt.ts"
import { type Hint, hintsOf, noticeOf, promptLabel } from "../core/view/hints.ts"
import { statusOf } from "../core/view/status.ts"
import { fit, safe, widthOf, widthOfAll } from "./cells.ts"
import type { Cell } from "./ink.tsx"

export const spinMs = 120
const spinner = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"
const tones = { green: "good", red: "bad", working: "warn", stale: "warn" } as const
const roomForSummary = 34

export function statusBar(model: Model, width: number, frameMs: number): Cell[] {
  const { light, word, summary, workspace, session, latency } = statusOf(model)
  const symbol = {
    green: "✓",
    red: "✗",
    stale: "○",
    working: spinner[Math.floor(Date.now() / spinMs) % spinner.length],
  }[light]
  const signal: Cell = { ...bold(` ${symbol} ${word} `, tones[light]), inverse: true }
  const facts = [
    span(safe(workspace), "dim"),
    span(safe(session.text), session.tone),
    span(latency),
    span(`frame ${frameMs.toFixed(1)} ms`, "dim"),
  ]
  const right = facts.flatMap((fact) => (fact.text ? [[span("  "), fact]] : []))
  while (
    right.length > 0 &&
    widthOfAll(right.flat()) > width - (right.length > 3 ? roomForSummary * 1.5 : roomForSummary - 2)
  )
    right.shift()
  return [
    ...fit([signal, bold(` ${summary}`, tones[light])], width - widthOfAll(right.flat()) - 1),
    ...right.flat(),
    span(" "),
  ]
}

/** The prompt, a notice, or the keys. `cursor` is where a prompt is typed. */
export function bottomBar(model: Model, width: number): { cells: Cell[]; cursor?: number } {
  const { prompt } = model
  const hints = hintsOf(model)
  if (prompt) {
    const spans = [bold(` ${promptLabel(prompt)} `, "accent"), span(safe(prompt.text))]
    const cursor = isQuestion(model) ? undefined : Math.min(width - 1, widthOfAll(spans))
    return { cells: fit(spans, width, hints.flatMap(spansOf)), cursor }
  }
  const notice = noticeOf(model)
  if (notice) return { cells: fit([span(" "), notice], width) }
  // The last hints, for help and for leaving, stay when room is short.
  while (hints.length > 3 && hints.reduce((sum, { label, does }) => sum + widthOf(label + does) + 3, 0) > width)
    hints.splice(-4, 1)
  return { cells: fit(hints.flatMap(spansOf), width) }
}

function spansOf({ label, does }: Hint): Span[] {
  return [bold(` ${label}`, "accent"), span(` ${does} `, "dim")]
}
