import fc from "fast-check"
import { expect, test } from "vitest"
import type { News } from "../../src/operations/screen/news.ts"
import type { Message } from "../../src/ui/core/effects.ts"
import { highlight } from "../../src/ui/core/highlight.ts"
import { initialModel, type Model } from "../../src/ui/core/model.ts"
import { keptLines } from "../../src/ui/core/output.ts"
import { textOf } from "../../src/ui/core/rows.ts"
import { update } from "../../src/ui/core/update/index.ts"
import { bindings } from "../../src/ui/core/update/keys.ts"
import { comparisonIn } from "../../src/ui/core/view/comparison.ts"
import { statusOf } from "../../src/ui/core/view/status.ts"
import { regionsAsText } from "../../src/ui/core/view/text.ts"
import { widthOfAll } from "../../src/ui/terminal/cells.ts"
import { Layout } from "../../src/ui/terminal/layout.ts"

const seeded = { seed: 1, numRuns: 60 }
const parts = [
  "a",
  "B",
  " ",
  "\n",
  "\r\n",
  "\t",
  '"',
  "(*",
  "*)",
  "//",
  "'",
  "日本",
  "🙂",
  "e\u0301",
  "\x1b[2J",
  "\x9b",
  "\u202e",
  "\0",
]
const awkward = fc.array(fc.constantFrom(...parts), { maxLength: 60, size: "max" }).map((chosen) => chosen.join(""))

const after = (model: Model, ...messages: Message[]) => messages.reduce((so, message) => update(so, message)[0], model)
const told = (model: Model, ...news: News[]) =>
  after(model, ...news.map((one) => ({ type: "news" as const, news: one })))
const opened: News = { kind: "opened", workspace: "/w/A.sln", directory: "/w" }
const printed = (text: string): News => ({
  kind: "happened",
  happenings: [{ kind: "printed", stream: "stdout", text }],
})
const start = told(initialModel("terminal", { directory: "/w" }), opened)

function compiled(number: number): News {
  const rest = { diagnostics: [], changedFiles: [], phases: {}, files: [], hasTests: true }
  return { kind: "compiled", compiled: { number, ...rest }, milliseconds: 1, at: number }
}

function verdict(generation: number, outcomes: Record<string, string>): News {
  const tests = Object.entries(outcomes).map(([name, outcome]) => ({ name, project: "A", outcome, message: name }))
  const failed = tests.filter(({ outcome }) => outcome === "failed").length
  const summary = { ok: failed === 0, generation, counts: { failed }, problems: [] }
  return { kind: "verdict", verdict: summary, tests, milliseconds: 2 } as unknown as News
}

test("the signal is green only for a whole verdict on the files as they are", () => {
  const lightOf = (model: Model) => statusOf(model).light
  const green = told(start, compiled(1), verdict(1, { a: "passed" }))
  expect(lightOf(green)).toBe("green")
  expect(lightOf(told(green, { kind: "saved" }))).toBe("working")
  expect(lightOf(told(green, compiled(2)))).toBe("working")
  expect(lightOf(told(green, compiled(2), verdict(2, { a: "stale" })))).toBe("stale")
  expect(lightOf(told(green, { kind: "unloadable", message: "no SDK" }))).toBe("red")
  expect(lightOf(after(green, { type: "lost", reason: "" }))).toBe("stale")
  // A new daemon's first generation is not the old one's.
  expect(lightOf(told(green, opened, compiled(1)))).toBe("working")
})

test("failures come first, and a dot in a row's arguments makes no group", () => {
  const outcomes = { "A.One.fine": "passed", "A.Two.also fine": "passed", "A.Two.half(x: 0.5)": "failed" }
  expect(regionsAsText(told(start, compiled(1), verdict(1, outcomes))).tests).toEqual([
    "▾ ✗ A  1 failed 2 passed",
    "  ▾ ✗ Two  1 failed 1 passed",
    "      ✗ half(x: 0.5)",
    "      ✓ also fine",
    "  ▾ ✓ One  1 passed",
    "      ✓ fine",
  ])
})

test("a plugin's problem is listed with the compiler's", () => {
  const problem = {
    file: "/w/A.fs",
    line: 3,
    column: 1,
    endLine: 3,
    endColumn: 2,
    severity: "warning",
    code: "",
    message: "Too long",
    source: "lint",
  } as const
  const model = told(start, compiled(1), { kind: "facts", facts: { pluginProblems: [problem] } })
  expect(regionsAsText(model).problems).toEqual(["! A.fs:3 Too long  lint"])
  expect(update(model, { type: "key", key: "2" })).toContainEqual(expect.objectContaining({ name: "screen-source" }))
})

test.each([
  [
    "xUnit",
    'Assert.Equal() Failure: Strings differ\n            ↓ (pos 1)\nExpected: "tea"\nActual:   "toast"\n            ↑ (pos 1)',
  ],
  ["NUnit", '  Strings differ at index 1.\r\n  Expected: "tea"\r\n  But was:  "toast"\r\n  ------------^\r\n'],
  ["MSTest", 'Assert.AreEqual failed. Expected:<"tea">. Actual:<"toast">. '],
  ["Expecto", '\nThe drink. String does not match at position 1.\nexpected: "tea"\n  actual: "toast"'],
])("%s's expected value is put beside the actual one", (_framework, message) => {
  const { rows, after: rest } = comparisonIn(message)!
  expect([rows.slice(1).map(({ spans, beside }) => [textOf(spans), textOf(beside!)]), rest]).toEqual([
    [['"tea"', '"toast"']],
    "",
  ])
})

test("highlighting keeps every character, and knows nested comments", () => {
  fc.assert(
    fc.property(awkward, (code) => highlight(code).map(textOf).join("\n") === code),
    seeded,
  )
  const tones = highlight('(* (* " *) *) let s = "(*" (*) 1')
    .flat()
    .flatMap(({ tone }) => tone ?? [])
  expect(tones).toEqual(["comment", "keyword", "string", "number"])
})

test("output is bounded, and the same however it is cut into chunks", () => {
  const flood = Array.from({ length: 100 }, (_, batch) => printed(`${batch}\n`.repeat(1000)))
  const { lines } = told(start, ...flood, printed("x".repeat(50_000))).output
  expect([lines.length, Math.max(...lines.map(({ spans }) => textOf(spans).length))]).toEqual([keptLines, 1000])
  const shown = (chunks: string[]) => regionsAsText(told(start, ...chunks.map(printed))).output
  fc.assert(
    fc.property(
      fc.array(awkward),
      (chunks) => void expect(shown(["a", ...chunks])).toEqual(shown([`a${chunks.join("")}`])),
    ),
    seeded,
  )
})

test("whatever is shown and pressed, a frame covers the screen exactly and holds no control character", () => {
  const keys = fc.array(fc.constantFrom(...Object.values(bindings).flatMap((own) => own.flatMap((one) => one.keys))), {
    maxLength: 8,
  })
  const size = fc.record({ width: fc.integer({ min: 1, max: 180 }), height: fc.integer({ min: 1, max: 50 }) })
  const property = fc.property(awkward, keys, size, (text, pressed, { width, height }) => {
    const layout = new Layout()
    let model = told(start, compiled(1), verdict(1, { [text]: "failed" }), printed(text.repeat(9)))
    model = after(model, { type: "edited", text, cursor: text.length })
    for (const key of pressed) {
      const [next, ...effects] = update(model, { type: "key", key })
      model = next
      for (const effect of effects) if (effect.type === "scroll") layout.scroll(effect.pane, effect.lines)
      const { strips } = layout.frame(model, { width, height }, 1)
      expect(strips.map(({ cells }) => widthOfAll(cells))).toEqual(strips.map((strip) => strip.width))
      expect(strips.reduce((sum, strip) => sum + strip.width, 0)).toBe(width * height)
      expect(strips.map(({ cells }) => textOf(cells)).join("")).not.toMatch(/[\p{Cc}\u202e]/u)
    }
  })
  fc.assert(property, seeded)
})
