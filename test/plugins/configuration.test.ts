import { readFileSync, rmSync, utimesSync } from "node:fs"
import { join } from "node:path"
import fc from "fast-check"
import { expect, test } from "vitest"
import { Configuration } from "../../src/config/configuration.ts"
import { reportedFigures } from "../../src/plugins/built-in/coverage-figures.ts"
import { fill } from "../../src/plugins/built-in/templates.ts"
import { ResultCache } from "../../src/plugins/result-cache.ts"
import { specsOf } from "../../src/plugins/specs.ts"
import { type Files, repository, temporaryFolder, writeFiles } from "../support/folders.ts"

const settingsOf = (files: Files, below = "") =>
  new Configuration(join(temporaryFolder(files), below)).current().settings
const namesOf = (files: Files, below?: string) => specsOf(settingsOf(files, below)).map(({ name }) => name)

test("every configuration in the manual is accepted", () => {
  const manual = readFileSync(join(repository, "docs/configuration.md"), "utf8")
  const examples = Array.from(manual.matchAll(/^```jsonc\n(.*?)^```/gms), ([, text]) => text!)
  expect(examples.length).toBeGreaterThan(3)
  for (const text of examples) expect(namesOf({ "fslive.json": text })).not.toEqual([])
})

test("only FsHotWatch's file switches anything on by itself", () => {
  expect(namesOf({})).toEqual([])
  expect(namesOf({ "fslive.json": "{}" })).toEqual([])
  expect(specsOf(settingsOf({ ".fs-hot-watch.json": "{}" }))).toMatchObject([
    { name: "format", options: { rewrites: true } },
    { name: "lint" },
  ])
  expect(namesOf({ ".fs-hot-watch.json": "{}", "fslive.json": '{ "format": false }' })).toEqual(["lint"])
})

test("FsHotWatch's file is read with the keys that mean nothing here", () => {
  const file = `\ufeff{ // ours
    "build": [{ "args": "build -c Release", "dependsOn": ["gen"] }], "format": "off", "cache": "jj", "logDir": "logs",
    "tests": { "extensions": [{ "type": "falco" }], "projects": [{ "project": "A.Tests", "coverage": false }], },
    "fileCommands": [{ "pattern": "*.sql" }, { "pattern": "*.sql" }, { "name": "ratchet", "afterTests": true }],
  }`
  const names = ["lint", "build", "tests", "command:*.sql", "command:*.sql:2", "ratchet"]
  expect(namesOf({ ".fs-hot-watch.json": file })).toEqual(names)
})

test("the file is looked for up to the top of the repository, and no further", () => {
  expect(namesOf({ ".git/HEAD": "", "fslive.json": '{ "lint": true }', "src/x": "" }, "src")).toEqual(["lint"])
  expect(namesOf({ ".fs-hot-watch.json": "{}", "src/.git/HEAD": "" }, "src")).toEqual([])
  expect(namesOf({ ".fs-hot-watch.json": "{}", "src/x": "" }, "src")).toEqual([])
})

test.each([
  [{ format: "yes" }, /format: expected .*"check".*, got "yes"/],
  [{ build: "make" }, /build: expected boolean or object or array, got "make"/],
  [{ build: { comand: "make" } }, /build\.comand: expected one of the keys command, args/],
  [{ build: [{ args: 3 }] }, /build\.0\.args: expected string or array, got 3/],
  [{ build: { buildTemplate: "make" } }, /build\.buildTemplate: expected a template with \{projects\}/],
  [{ tests: { projects: [{}] } }, /tests\.projects\.0\.project: expected string, got nothing/],
  [{ tests: { projects: [{ project: "A", environment: { X: 1 } }] } }, /projects\.0\.environment\.X: expected string/],
  [{ fileCommands: [{ command: "x" }] }, /fileCommands\.0: expected a command with a pattern or afterTests/],
  [{ plugins: [{ path: "./x.ts" }] }, /plugins\.0\.path: expected one of the keys use, options/],
  [{ timeoutSec: 0 }, /timeoutSec: expected number to be >0, got 0/],
])("mistake %# gives the field's path and what was expected", (config, message) => {
  expect(() => settingsOf({ "fslive.json": JSON.stringify(config) })).toThrow(message)
})

test("whatever a name holds, it is one argument, or a part of one", () => {
  const names = fc.array(
    fc.string({ minLength: 1, unit: fc.constantFrom(..." \"'\\$&;|`{}\né\uE0000\uE001a".split("")) }),
    {
      minLength: 1,
    },
  )
  fc.assert(
    fc.property(names, (values) => {
      expect(fill("--class {classes} -v", "classes", values)).toEqual(["--class", ...values, "-v"])
      expect(fill(["--class", "{classes}"], "classes", values)).toEqual(["--class", ...values])
      expect(fill('--filter "N~{classes}"', "classes", values, " | N~")).toEqual([
        "--filter",
        `N~${values.join(" | N~")}`,
      ])
      expect(fill("-c {classes}", "classes", values, " -c ")).toEqual(values.flatMap((value) => ["-c", value]))
    }),
    { seed: 8 },
  )
})

test("a project's Cobertura report is the newest in a folder of its name, or a package of its name", () => {
  const report = (rate: string, packages = "") =>
    `<?xml version="1.0"?><!DOCTYPE coverage SYSTEM "coverage-04.dtd">\r\n<coverage line-rate="${rate}" branch-rate="0.25"><packages>${packages}</packages></coverage>`
  const folder = temporaryFolder({
    "A.Tests/1/coverage.cobertura.xml": report("0.1"),
    "A.Tests/2/coverage.cobertura.xml": `\ufeff${report("0,5", '<package name="Café" line-rate="0.75" branch-rate="1" />')}`,
    "B.Tests/cobertura.xml": Buffer.from(`\ufeff${report("1")}`, "utf16le"),
  })
  utimesSync(join(folder, "A.Tests/1/coverage.cobertura.xml"), 1, 1)
  expect(Object.fromEntries(reportedFigures(folder, ["A.Tests", "B.Tests", "Café", "None"]))).toEqual({
    "A.Tests": { line: 50, branch: 25 },
    "B.Tests": { line: 100, branch: 25 },
    Café: { line: 75, branch: 100 },
  })
  writeFiles(folder, { "B.Tests/cobertura.xml": report("1").slice(0, -5) })
  expect(() => reportedFigures(folder, ["B.Tests"])).toThrow(/Cannot read .*cobertura\.xml/)
})

test("a damaged cache, or one of another version, counts as empty", () => {
  const file = join(temporaryFolder(), "results.json")
  const cache = new ResultCache(file)
  cache.set("a", [1])
  cache.save()
  expect(new ResultCache(file).get("a")).toEqual([1])
  const stored = readFileSync(file, "utf8")
  for (const text of [stored.slice(0, -3), stored.replace('"version":1', '"version":2')]) {
    rmSync(file)
    writeFiles(join(file, ".."), { "results.json": text })
    expect(new ResultCache(file).get("a")).toBeUndefined()
  }
})
