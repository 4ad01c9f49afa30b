import { itemsOf } from "../items.ts"
import { type List, lists, type Model } from "../model.ts"
import { type Row, textOf } from "../rows.ts"
import { describeTest, detailOf } from "./detail.ts"
import { listRegion } from "./lists.ts"
import { statusOf } from "./status.ts"

const mostRows = 40
const mostFailures = 3

/** The regions that the terminal and the browser draw, as lines of text. */
export function regionsAsText(model: Model): Record<string, string[]> {
  const { light, word, summary, session, latency } = statusOf(model)
  const failures = itemsOf(model, "tests").flatMap(({ isBranch, counts, tests }) =>
    !isBranch && counts.failed ? tests : [],
  )
  const log = model.programs.find(({ app }) => app)
  const details = [
    ...failures.slice(0, mostFailures).flatMap((test) => describeTest(test, model).slice(0, mostRows)),
    ...(log ? detailOf({ ...model, selected: { apps: log.project } }, "apps").rows.slice(-mostRows / 2) : []),
  ]
  return {
    status: [
      `${light}: ${word}, ${summary}`,
      model.workspace ?? "No project",
      [session.text, latency].filter(Boolean).join(", "),
    ],
    ...Object.fromEntries(lists.map((list) => [list, listAsText(model, list)])),
    details: details.map(rowAsText).filter(Boolean),
    output: model.output.lines.length > 0 ? model.output.lines.map(rowAsText) : ["none"],
  }
}

function listAsText(model: Model, list: List): string[] {
  const { count, rowAt, empty } = listRegion(model, list)
  if (count === 0) return [empty]
  const lines = Array.from({ length: Math.min(count, mostRows) }, (_, index) => rowAsText(rowAt(index)))
  return count > mostRows ? [...lines, `and ${count - mostRows} more rows`] : lines
}

function rowAsText({ gutter, spans, beside, aside, indent = 0 }: Row): string {
  const rest = beside ? ` | ${textOf(beside)}` : `  ${textOf(aside ?? []).trim()}`
  return `${"  ".repeat(indent)}${gutter?.text ?? ""}${textOf(spans)}${rest}`.trimEnd()
}
