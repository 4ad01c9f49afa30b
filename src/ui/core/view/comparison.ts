import { bold, linesOf, marked, type Row, span } from "../rows.ts"
import { sharedEnds } from "../tools.ts"

/** How MSTest, and then xUnit, NUnit and Expecto, word a failed comparison. */
const wordings = [
  /^(?<before>[^]*?)Expected:<(?<expected>[^]*?)>\. (?:Case is different for actual value|Actual):<(?<actual>[^]*)>\.(?<after>[^]*)$/,
  /^(?<before>[^]*?)^ *expected: *(?<expected>[^]*?)\r?\n *(?:actual|but was): *(?<actual>.*(?:\r?\n {1,}[^\s\-↑^].*)*)(?<after>[^]*)/im,
]

const longestMessage = 20_000
/** A line that only points at the difference. */
const pointer = /^\s*(?:[↓↑].*|-*\^)\s*$/gm

export type Comparison = { readonly before: string; readonly rows: readonly Row[]; readonly after: string }

/** A failure's message with the expected value beside the actual one, and their difference marked. */
export function comparisonIn(message: string): Comparison | undefined {
  if (message.length > longestMessage) return undefined
  const found = wordings.map((wording) => wording.exec(message)?.groups).find(Boolean)
  if (!found) return undefined
  const [before = "", expected = "", actual = "", after = ""] = [
    found.before,
    found.expected,
    found.actual,
    found.after,
  ].map((text) => text?.replace(pointer, "").trim())
  const [left, right] = [linesOf(expected), linesOf(actual)]
  const rows = Array.from({ length: Math.max(left.length, right.length) }, (_, index) =>
    pair(left[index] ?? "", right[index] ?? ""),
  )
  return { before, after, rows: [{ spans: [bold("Expected", "dim")], beside: [bold("Actual", "dim")] }, ...rows] }
}

function pair(expected: string, actual: string): Row {
  let [start, end] = sharedEnds(expected, actual)
  // A whole word or number is marked, and never half of a surrogate pair.
  const isInWord = (character = ""): boolean => expected !== actual && /[\w.\ud800-\udfff]/.test(character)
  while (start > 0 && isInWord(expected[start - 1])) start--
  while (end > 0 && isInWord(expected.at(-end))) end--
  return {
    spans: marked([span(expected, "good")], start, expected.length - end),
    beside: marked([span(actual, "bad")], start, actual.length - end),
  }
}
