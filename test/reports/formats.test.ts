import { resolve } from "node:path"
import fc from "fast-check"
import { expect, test } from "vitest"
import { junitOf } from "../../src/cli/junit.ts"
import { coberturaOf } from "../../src/coverage/cobertura.ts"
import { lcovOf } from "../../src/coverage/lcov.ts"
import { linesOf } from "../../src/coverage/lines.ts"
import { summaryOf } from "../../src/coverage/summary.ts"
import type { TestReport } from "../../src/testing/report.ts"
import { elementsOf } from "./xml.ts"

const nothing = { ok: false, generation: 1, ran: 0, diagnostics: [], tests: [], problems: [], runners: [] }
const junit = (report: Partial<TestReport>) => junitOf({ ...nothing, phases: { link: 0, run: 0 }, ...report })

const file = resolve("/src/Shop/Menu.fs")
const point = (line: number, endLine: number, tests: number[], branch: number | null = null) =>
  ({ file, line, endLine, branch, tests, isReached: tests.length > 0 }) as const
const filesOf = (name: string, ...points: ReturnType<typeof point>[]) =>
  linesOf({ generation: 1, tests: [], unrecorded: [], methods: [{ project: "Shop", type: name, name, points }] })

const pieces = ["<", ">", "&", '"', "'", "]]>", "&amp;", "\t", "\n", "\r", " ", "é", "😀", "a"]
const textOf = (units: string[]) => fc.string({ unit: fc.constantFrom(...units), minLength: 1 })

test("a name or a message comes out of the XML as it went in", () => {
  fc.assert(
    fc.property(textOf(pieces), (text) => {
      const xml = junit({ tests: [{ name: text, project: "P", outcome: "failed", message: text }] })
      expect([elementsOf(xml, "testcase")[0]!.attributes.name, elementsOf(xml, "failure")[0]!.text]).toEqual([
        text,
        text,
      ])
    }),
    { seed: 1 },
  )
})

test("characters that XML forbids leave it well-formed, and line breaks add no LCOV record", () => {
  fc.assert(
    fc.property(textOf([...pieces, "\0", "\x1b", "\ud800", "\udc00", "\uffff", ","]), (text) => {
      const failed = { name: text, project: text, outcome: "failed", message: text, output: text } as const
      const xml = junit({ tests: [failed], problems: [{ project: text, message: text }] })
      expect(elementsOf(Buffer.from(xml).toString(), "testcase")).toHaveLength(2)
      expect(elementsOf(coberturaOf(filesOf(text, point(1, 1, [])), resolve("/src")), "method")).toHaveLength(1)
      expect(lcovOf(filesOf(text, point(1, 1, []))).split(/[\r\n,]/)).toHaveLength(15)
    }),
    { seed: 1 },
  )
})

test("in JUnit, only a test that a policy held back may be stale without an error", () => {
  const xml = junit({
    tests: [
      { name: "A.held", project: "P", outcome: "stale", heldBy: "disabled" },
      { name: "A.lost", project: "P", outcome: "stale" },
      { name: "A.B.fine(1.5)", project: "P", outcome: "passed", milliseconds: 1500 },
    ],
  })
  expect({ ...elementsOf(xml, "testsuites")[0]!.attributes }).toEqual({
    tests: "3",
    failures: "0",
    errors: "1",
    skipped: "1",
    time: "1.500",
  })
  expect(elementsOf(xml, "testcase").map(({ attributes }) => attributes.classname)).toEqual(["A", "A", "A.B"])
})

test("a statement inside another keeps its own lines, and a branch with a way not taken makes its line partial", () => {
  const files = filesOf(
    "M",
    point(1, 5, [0, 1]),
    point(3, 4, []),
    point(7, 7, [1]),
    point(7, 7, [1], 0),
    point(7, 7, [], 0),
  )
  expect(summaryOf(files).files).toMatchObject([
    { covered: [1, 2, 5], partial: [7], uncovered: [3, 4], branches: { covered: 1, total: 2 } },
  ])
  expect(lcovOf(files)).toContain("BRDA:7,0,0,1\nBRDA:7,0,1,0\nBRF:2\nBRH:1\nDA:1,2\nDA:2,2\nDA:3,0\n")
  expect(elementsOf(coberturaOf(files, resolve("/src/Other")), "class")[0]!.attributes).toMatchObject({
    filename: "Shop/Menu.fs",
    "line-rate": "0.6666",
    "branch-rate": "0.5",
  })
})
