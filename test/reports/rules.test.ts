import { randomUUID } from "node:crypto"
import { readFileSync } from "node:fs"
import { join, resolve } from "node:path"
import fc from "fast-check"
import { expect, test } from "vitest"
import { categories } from "../../src/cli/test-options.ts"
import { category } from "../../src/config/live-testing.ts"
import { matchesPattern } from "../../src/testing/pattern.ts"
import { Policies } from "../../src/testing/policies.ts"
import { slowestOf } from "../../src/testing/reporting.ts"
import { inScope, isWhole, testScope } from "../../src/testing/scope.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"

process.env.FSLIVE_HOME = temporaryFolder()

const rulesOf = (file: string | Uint8Array) => new Policies(temporaryFolder({ "fslive.json": file })).current()
const settings = `// ours\r\n{ "liveTesting": { "timeout": 5, "policies": { "browser": "save", }, /* é */ }, }`

test("with no file, or an empty one, the defaults hold", () => {
  for (const rules of [new Policies(temporaryFolder()).current(), rulesOf(""), rulesOf("// nothing yet")]) {
    expect(rules).toMatchObject({ live: "watched", confirm: true, timeoutSeconds: 60 })
    expect(categories.map((name) => rules.policyOf(name))).toEqual([
      "every",
      "save",
      "demand",
      "demand",
      "save",
      "save",
    ])
  }
  expect(categories).toEqual(category.options)
})

test.each([
  ["UTF-8", Buffer.from(settings)],
  ["a byte-order mark", Buffer.from(`\ufeff${settings}`)],
  ["UTF-16", Buffer.from(`\ufeff${settings}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${settings}`, "utf16le").swap16()],
])("fslive.json may have comments, trailing commas and %s", (_, bytes) => {
  const rules = rulesOf(bytes)
  expect([rules.timeoutSeconds, rules.policyOf("browser")]).toEqual([5, "save"])
})

test.each([
  [
    `{"liveTesting": {"policies": {"unit": "always"}}}`,
    /liveTesting\.policies\.unit: expected .*"every".*got "always"/,
  ],
  [`{"liveTesting": {"policies": {"smoke": "save"}}}`, /liveTesting\.policies\.smoke: expected .*unit, integration/],
  [`{"liveTesting": {"timout": 5}}`, /liveTesting\.timout: expected .*timeout/],
  [`{"liveTesting": {"timeout": "5"}}`, /liveTesting\.timeout: expected number, got "5"/],
  [`{"liveTesting": {"categories": {"unit": {"name": []}}}}`, /categories\.unit\.name: expected .*names/],
  [`{\n"liveTesting": {}\n"more": 1}`, /comma expected on line 3/],
  [`null`, /the file: expected object/],
  ["[".repeat(200_000), /nested too deeply/],
  [" ".repeat(2 ** 20 + 1), /limit of 1 MiB/],
])("mistake %# is wrong usage, and is named", (text, message) => {
  expect(() => rulesOf(text)).toThrow(
    expect.objectContaining({ code: "usage", message: expect.stringMatching(message) }),
  )
})

test("the file is read again, and what a command sets wins and lasts without touching it", () => {
  const folder = temporaryFolder({ "fslive.json": settings })
  const policies = new Policies(folder)
  expect(policies.current()).toBe(policies.current())
  const changed = settings.replace("5", "7")
  writeFiles(folder, { "fslive.json": changed })
  expect(policies.current().timeoutSeconds).toBe(7)

  const heard: string[] = []
  policies.changed.on(({ live }) => heard.push(live))
  policies.set("browser", "disabled")
  policies.setLive(false)
  expect(heard).toEqual(["watched", "off"])
  const later = new Policies(folder)
  expect([later.current().live, later.current().policyOf("browser")]).toEqual(["off", "disabled"])
  expect(new Policies(temporaryFolder()).current().live).toBe("watched")
  later.set("browser", undefined)
  later.setLive(undefined)
  expect([later.current().live, later.current().policyOf("browser")]).toEqual(["watched", "save"])
  expect(readFileSync(join(folder, "fslive.json"), "utf8")).toBe(changed)
})

test.each([
  ["unit", "Parser.parses a property"],
  ["unit", "Parser.runs the benchmark"],
  ["unit", "Shop.PropertyGetterTests.works"],
  ["unit", "Maths.NumericalIntegration.converges"],
  ["unit", "Shop.BrowserDetectionTests.finds Firefox"],
  ["unit", "Shop.DisintegrationTests.works"],
  ["unit", 'Parser.reads(text: "Benchmarks.Integration.x")'],
  ["unit", "Shop.IntegrationTests.quick", ["Unit"]],
  ["unit", "Shop.works", ["FactAttribute", "TestPropertyAttribute"]],
  ["integration", "Shop.DatabaseIntegrationTests.saves"],
  ["integration", "all.integration.saves"],
  ["integration", "Shop.saves", ["Integration"]],
  ["integration", "Shop.saves", ["IntegrationTestAttribute"]],
  ["integration", "Shop.saves", [], "Shop.IntegrationTests"],
  ["browser", "Shop.E2ETests.buys"],
  ["browser", "Shop.LoginBrowserTests.buys"],
  ["browser", "Shop.buys", ["PropertyAttribute", "browser"]],
  ["benchmark", "Shop.Benchmarks.sorts"],
  ["benchmark", "Shop.SortingPerformanceTests.sorts"],
  ["architecture", "Shop.ArchitectureTests+Layers.hold"],
  ["property", "Shop.reverses", ["PropertyAttribute"]],
  ["property", "Shop.reverses", ["FsCheck"]],
  ["property", "Shop.ListPropertyTests.reverses"],
] as [string, string, string[]?, string?][])("%s: %s %j", (expected, name, labels = [], project = "Shop.Tests") => {
  expect(rulesOf("").categoryOf({ name, project, labels })).toBe(expected)
})

test("configured categories come before the built-in ones", () => {
  const rule = `{"integration": {"labels": ["slow"], "names": ["*.Db.*"]}, "unit": {"projects": ["Fast*"]}}`
  const rules = rulesOf(`{"liveTesting": {"categories": ${rule}}}`)
  const of = (name: string, labels: string[] = [], project = "Tests") => rules.categoryOf({ name, labels, project })
  expect([of("a", ["Slow"]), of("Shop.Db.saves"), of("Benchmarks.a", [], "Fast.Tests"), of("Benchmarks.a")]).toEqual([
    "integration",
    "integration",
    "unit",
    "benchmark",
  ])
})

test("a pattern means what the regular expression for it does, and cannot be made to take long", () => {
  const text = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 })
  fc.assert(
    fc.property(text("a", "B", "*", "."), text("A", "b", "."), (pattern, name) => {
      const expression = new RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("*", ".*")}$`, "i")
      expect(matchesPattern(pattern, name)).toBe(expression.test(name))
    }),
    { seed: 1, numRuns: 2000 },
  )
  expect(matchesPattern(`${"*a".repeat(1000)}*b`, "a".repeat(10_000))).toBe(false)
})

const file = resolve("/src/Shop.Tests/MenuTests.fs")
const one = { id: "Shop.Menu.adds#1", name: "Shop.Menu.adds(1)", project: "Shop.Tests", category: "unit", file }

test.each([
  [{ filter: "MENU", pattern: "shop.*(?)" }, false],
  [{ filter: "MENU", pattern: "shop.*(1)" }, true],
  [{ categories: ["browser", "unit"] }, true],
  [{ categories: ["browser"] }, false],
  [{ projects: ["*.tests"] }, true],
  [{ projects: ["Shop"] }, false],
  [{ files: [file] }, true],
  [{ files: [resolve("/src")] }, true],
  [{ files: ["Shop.Tests/MenuTests.fs"] }, true],
  [{ files: ["Tests.fs"] }, false],
  [{ files: [resolve("/Shop.Tests")] }, false],
])("the scope %j takes a test: %s", (given, expected) => {
  const scope = testScope.parse(given)
  expect([inScope(scope, one), isWhole(scope)]).toEqual([expected, false])
})

test("shards are disjoint, complete and even, whatever random data the tests have", () => {
  const shardsOf = (id: string) =>
    [1, 2, 3].filter((index) => inScope({ filter: "", shard: { index, count: 3 } }, { ...one, id, name: randomUUID() }))
  const shards = Array.from({ length: 90 }, (_, index) => shardsOf(`Shop.test${index}#1`))
  expect(shards.every(({ length }) => length === 1)).toBe(true)
  for (const index of [1, 2, 3]) expect(shards.filter(([its]) => its === index).length).toBeGreaterThan(18)
  const rows = Array.from({ length: 20 }, (_, row) => shardsOf(`parses ${randomUUID()} at ${Date.now() + row}#${row}`))
  expect(new Set(rows.flat()).size).toBe(1)
  expect(testScope.safeParse({ shard: { index: 4, count: 3 } }).success).toBe(false)
})

test("a run's time is that of its slowest project, and not the longest link beside the longest run", () => {
  const phases = [
    { project: "A", name: "link", milliseconds: 900 },
    { project: "A", name: "run", milliseconds: 50 },
    { project: "B", name: "link", milliseconds: 100 },
    { project: "B", name: "compare", milliseconds: 200 },
    { project: "B", name: "run", milliseconds: 700 },
  ]
  expect(slowestOf(["A", "B"], phases)).toEqual({ link: 100, run: 900 })
})
