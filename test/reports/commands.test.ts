import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs"
import { basename, join } from "node:path"
import { expect, test } from "vitest"
import type { OutputOf } from "../../src/operations/index.ts"
import type { TestReport } from "../../src/testing/report.ts"
import { createCli } from "../support/cli.ts"
import { runStockMsBuild } from "../support/dotnet.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { copyOfCafe } from "./cafe.ts"
import { elementsOf } from "./xml.ts"

const root = copyOfCafe()
const out = temporaryFolder()
const cli = createCli({ cwd: root })
const bill = readFileSync(join(root, "Cafe/Bill.fs"), "utf8")
const saveBill = (from = "", to = "") => writeFiles(root, { "Cafe/Bill.fs": bill.replace(from, to) })
const written = (name: string) => readFileSync(join(out, name), "utf8")
const namesOf = async (...args: string[]) =>
  (await cli.json<TestReport>(["test", ...args])).value.tests.map(({ name }) => name.replace("Cafe.Tests.", ""))

/** Such as "Menu.fs:12 hit". */
const linesIn = (cobertura: string) =>
  elementsOf(cobertura, "line")
    .filter((line) => (line.parent!.parent as typeof line).name === "class")
    .map((line) => {
      const file = basename((line.parent!.parent as typeof line).attributes.filename!)
      return `${file}:${line.attributes.number} ${line.attributes.hits === "0" ? "missed" : "hit"}`
    })
    .toSorted()

test.runIf(runsLongTests)(
  "every line is covered or not as coverlet has it, in the table and in both reports",
  async () => {
    const stock = await runStockMsBuild(
      ["test", "Cafe.Tests", "--collect", "XPlat Code Coverage", "--results-directory", join(out, "stock")],
      { cwd: root },
    )
    expect(stock.code, stock.stdout).toBe(0)
    const coverlet = written(join("stock", readdirSync(join(out, "stock"))[0]!, "coverage.cobertura.xml"))
    const { "lines-covered": covered, "lines-valid": total } = elementsOf(coverlet, "coverage")[0]!.attributes

    const { code, stdout } = await cli.run([
      "coverage",
      "--cobertura",
      join(out, "new folder/é.xml"),
      "--lcov",
      join(out, "lcov"),
    ])
    expect(linesIn(written("new folder/é.xml"))).toEqual(linesIn(coverlet))
    expect(written("lcov").match(/^DA:\d+,[1-9]/gm)).toHaveLength(Number(covered))
    expect(stdout).toMatch(new RegExp(`Total +[\\d.]+% +${covered}/${total} `))
    expect(code).toBe(0)
  },
)

test("a line names the tests that reach it, also after lines have moved", async () => {
  const at = async (place: string) => (await cli.json<OutputOf<"coverage">>(["coverage", "--line", place])).value.line
  expect(await at("Menu.fs:36")).toMatchObject({
    file: join(root, "Cafe/Menu.fs"),
    state: "covered",
    tests: [{ name: "Cafe.Tests.MenuTests.a large cup costs more" }],
  })
  expect(await at("Cafe/Stock.fs:19")).toMatchObject({ state: "partial", branches: { covered: 1, total: 2 } })
  expect(await at("Menu.fs:29")).toMatchObject({ state: "covered", branches: { covered: 3, total: 3 } })
  const before = await at("Bill.fs:18")
  expect(before?.tests).toHaveLength(3)
  saveBill("module Bill", "// a comment\n\nmodule Bill")
  expect([(await at("Bill.fs:18"))?.state, (await at("Bill.fs:20"))?.tests]).toEqual(["no code", before?.tests])
})

test("tests are chosen by pattern, category, project, file and shard", async () => {
  const all = await namesOf("--project", "Cafe.Tests")
  expect(all).toHaveLength(9)
  expect(await namesOf("--pattern", "*menu*SOUP")).toEqual(["MenuTests.there is no soup"])
  expect(await namesOf("--category", "integration,benchmark")).toEqual([
    "StockTests+Benchmarks.prices",
    "StockTests.counts",
  ])
  expect(await namesOf("--file", "Cafe.Tests/BillTests.fs")).toEqual(all.filter((name) => name.startsWith("Bill")))
  const shards = await Promise.all(["1/2", "2/2"].map((shard) => namesOf("--shard", shard)))
  expect(shards.flat().toSorted()).toEqual(all.toSorted())
  expect(shards.map(({ length }) => length)).not.toContain(0)
  expect((await cli.run(["test", "--shard", "1/100000"])).code, "a shard may be empty").toBe(0)
  const mistyped = await cli.run(["test", "--shard", "1/2", "--filter", "no such test"])
  expect([mistyped.code, mistyped.stderr]).toEqual([2, expect.stringContaining('No test has "no such test"')])
})

test.each([
  [["test", "--shard", "3/2"], "3/2"],
  [["test", "--category", "smoke"], "integration"],
  [["test", "--project", "Nowhere"], "Nowhere"],
  [["test", "--junit", "Cafe/Bill.fs"], "--junit"],
  [["test", "--explain", "no such test"], "no such test"],
  [["coverage", "--line", "Menu.fs"], "Menu.fs:12"],
  [["coverage", "--line", "Nowhere.fs:1"], "Nowhere.fs"],
  [["policy", "unit", "always"], "demand"],
])("%j is wrong usage", async (args, named) => {
  const { code, stderr } = await cli.run(args)
  expect([code, stderr]).toEqual([2, expect.stringContaining(named)])
})

test("a failing run is traced, explained and written as JUnit", async () => {
  saveBill("Length / 5", "Length / 4")
  const { code, stdout } = await cli.run(["test", "--trace", "--junit", join(out, "junit.xml")])
  expect(stdout).toMatch(/ms +failed +\w+ host +Cafe.Tests.BillTests.four cups/)
  expect([code, stdout]).toEqual([1, expect.stringContaining("1 failed, 8 passed; 4 ran")])
  expect(elementsOf(written("junit.xml"), "testsuite")[0]!.attributes).toMatchObject({ tests: "9", failures: "1" })
  expect((await cli.run(["test", "--explain", "four cups"])).stdout).toMatch(/failed, ran\n[^]*discount/)
  expect((await cli.run(["test", "--explain", "soup"])).stdout).toContain("passed, did not run")
})

test("while the code does not compile, tests are listed, JUnit is red, and no coverage is written", async () => {
  saveBill("Length / 5", "Length / true")
  expect((await cli.run(["test", "--list", "--category", "integration"])).stdout).toMatch(
    /^Cafe.Tests.StockTests.fs\(\d\) +integration +Cafe.Tests.StockTests.counts\n1 test\n$/,
  )
  await cli.run(["test", "--junit", join(out, "junit.xml")])
  expect(elementsOf(written("junit.xml"), "error").at(-1)!.text).toContain("error FS0001")
  const { code } = await cli.run(["coverage", "--lcov", join(out, "none")])
  expect([code, existsSync(join(out, "none"))]).toEqual([1, false])
})

test("watch prints a failure once, and says what a policy held back", async () => {
  saveBill()
  await cli.run(["test"])
  const watcher = cli.start(["watch"])
  await watcher.waitFor("9 passed")
  saveBill("Length / 5", "Length / 3")
  const shown = await watcher.waitFor(/Tests: .*\n/)
  expect(shown.match(/FAILED .*/g)).toEqual(["FAILED Cafe.Tests.BillTests.four cups are paid in full"])
  expect(shown).toContain("1 failed, 7 passed, 1 stale (1 held back; see fslive policy); 3 ran")
  watcher.process.kill("SIGINT")
  await watcher.ended
})

test("policies and the live switch are set by command, and a mistake in fslive.json is named", async () => {
  expect((await cli.run(["policy", "benchmark", "disabled"])).stdout).toMatch(/^benchmark +disabled/)
  expect((await cli.json(["live", "off"])).value).toMatchObject({ live: "off", policies: { benchmark: "disabled" } })
  saveBill("Length / 5", "Length / 5 * 1")
  const held = (await cli.json<TestReport>(["test"])).value.tests.filter(({ outcome }) => outcome !== "passed")
  expect(held).toMatchObject([{ category: "benchmark", outcome: "stale", heldBy: "disabled" }])
  writeFiles(root, { "fslive.json": `{ "liveTesting": { "confirm": "no" } }` })
  const { code, stderr } = await cli.run(["test"])
  expect([code, stderr]).toEqual([2, expect.stringContaining("liveTesting.confirm: expected boolean")])
  rmSync(join(root, "fslive.json"))
})
