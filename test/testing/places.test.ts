import { expect, test } from "vitest"
import { placesOf } from "../../src/testing/discovery.ts"

const keys = ["A+B.m", "A+B.m", "Base.inherited", "all.row … of …", "all.…", "all.theory.…", "inner.lost", "…x"]
const declared = keys.map((key, index) => ({
  name: key,
  key,
  file: "T.fs",
  line: 10 * (index + 1),
  endLine: 10 * (index + 1) + 3,
  labels: [],
}))

test.each<[string, number | null, number | undefined]>([
  ["A+B.m#1", null, 10],
  ["A+B.m#2", null, 20],
  ["A+B.m#3", 18, 20],
  ["A.B.m#2", 11, 10],
  ["Derived.inherited#1", null, 30],
  ["all.row 1.5 of #a#1", null, 40],
  ["all/row 1 of a#1", 51, 40],
  ["all.anything#1", null, 50],
  ["all.theory.(1, 2)#1", null, 60],
  ["outer.inner.lost#1", 75, 70],
  ["renamed#1", 32, 30],
  ["unknown#1", 35, undefined],
])("the case %s, which the symbols put at line %s, is declared at %s", (id, line, expected) => {
  expect(placesOf([{ id, file: line === null ? null : "T.fs", line }], declared).get(id)?.line).toBe(expected)
})
