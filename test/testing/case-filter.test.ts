import { expect, test } from "vitest"
import { passesFilter } from "../../src/testing/stock/case-filter.ts"

const properties: Record<string, string[]> = { fullyqualifiedname: ["Shop.adds (twice)"], category: ["Fast", "Db"] }

test.each([
  ["ADDS", true],
  ["Category=db", true],
  ["Category!=Db", false],
  ["Priority!=1", true],
  ["Category = Fas", false],
  ["FullyQualifiedName!~\\(twice\\)", false],
  ["Category=Fast | Category=Slow & Category=No", true],
  ["( Category=Fast | Category=Slow ) & Category=No", false],
])("the filter %s gives %s", (filter, expected) => {
  expect(passesFilter(filter, (name) => properties[name] ?? [])).toBe(expected)
})
