import { chmodSync, existsSync, readFileSync, renameSync, rmSync, statSync, utimesSync } from "node:fs"
import { delimiter, join } from "node:path"
import { pathToFileURL } from "node:url"
import { describe, expect, test } from "vitest"
import { runProcess } from "../support/cli.ts"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { descendantsOf, isRunning } from "../support/processes.ts"
import { projectFile, temporarySolution, xunitPackages } from "../support/solution.ts"
import { recorder, workbench } from "./support.ts"

const parts = Array.from({ length: 10 }, (_, index) => `P${index}`)
const part = (name: string, body = "let value = 1") => `module ${name}\n\n${body}\n`
const tea = (price = 3) => part("Tea", `let price () = ${price}\n\nlet unused x = if x then 1 else 2`)
const cake = (price = 5) => part("Cake", `let price () = ${price}`)
const testOf = (name: string) =>
  `module ${name}Tests\n\n[<Xunit.Fact>]\nlet costs () = Xunit.Assert.True(${name}.price () > 0)\n`
const sources = {
  "Lib/Tea.fs": tea(),
  "Lib/Café crème.fs": cake(),
  ...Object.fromEntries(parts.map((name) => [`Lib/${name}.fs`, part(name)])),
}
const root = temporarySolution({
  "Lib/Lib.fsproj": projectFile({ sources: Object.keys(sources).map((path) => path.slice(4)) }),
  ...sources,
  "Tests/Tests.fsproj": projectFile({
    sources: ["Tea.fs", "Cake.fs"],
    references: ["../Lib/Lib.fsproj"],
    packages: xunitPackages,
  }),
  "Tests/Tea.fs": testOf("Tea"),
  "Tests/Cake.fs": testOf("Cake"),
})
const programs = temporaryFolder()
const { cli, call, save, configure, read, check, problems, command, plugin } = workbench(root, {
  PATH: `${programs}${delimiter}${process.env.PATH}`,
})
const node = process.execPath

const diary = `import { definePlugin } from "fsharp-live"
import { basename } from "node:path"
import { greeting } from "./greeting.js"
export default (options: { name: string }) => definePlugin<string[], string>({
  name: options.name,
  initial: [],
  subscriptions: ["FileChanged", "FileChecked", "BuildCompleted", "TestCompleted", "Custom"],
  async update(context, seen, event) {
    await new Promise((resolve) => setTimeout(resolve, 2))
    if (event.type === "FileChanged") return [...seen, event.changes.map((one) => one.kind + " " + basename(one.file)).join()]
    if (event.type === "FileChecked") return [...seen, "checked " + basename(event.file) + " " + event.diagnostics.map((one) => one.code)]
    if (event.type === "Message") return [...seen, "message " + event.message]
    return [...seen, event.type + " " + event.source + " " + ("ok" in event ? event.ok : "data" in event && event.data)]
  },
  commands: {
    take: (_, seen) => ({ data: seen, state: [] }),
    say: (context, _, [word]) => (context.post(word!), context.emit({ type: "Custom", name: "said", data: word }), { text: greeting, ok: word !== "no" }),
  },
})`
const diaries = [
  { use: "./.fslive/diary.ts", options: { name: "one" } },
  { use: "./.fslive/diary.ts", options: { name: "two" } },
]
const take = async (name = "one") => (await check(), (await command(name, "take")).data as string[])

test("with no configuration no plugin process starts, and init writes one that rewrites nothing", async () => {
  expect(await check()).toEqual([])
  const { pid, workspaces } = await call("status")
  expect(workspaces).toMatchObject([{ plugins: [], configuration: { files: [], mistake: null } }])
  const { stdout } = await runProcess("ps", ["-o", "args=", "-p", descendantsOf(pid).join()])
  expect(stdout).not.toMatch(/plugin-host|fantomas/)

  expect((await cli.run(["init"])).stdout).toContain("dotnet tool install fantomas")
  expect(JSON.parse(read("fslive.json"))).toEqual({ $schema: "./fslive.schema.json", format: false, lint: false })
  expect(read("fslive.schema.json")).toBe(readFileSync(join(repository, "fslive.schema.json"), "utf8"))
  await expect(call("init")).rejects.toThrow(/exists already/)
})

describe("a plugin in TypeScript", () => {
  test("starts when the configuration is saved, and hears of each step of a save in order", async () => {
    save({ ".fslive/diary.ts": diary, ".fslive/greeting.ts": 'export const greeting: string = "hello"' })
    configure({ plugins: diaries })
    await expect.poll(() => plugin("two")).toMatchObject({ state: "idle" })
    const start = await take()
    expect(start[0]).toMatch(/^found Tea\.fs,found Café crème\.fs/)
    expect(start.filter((line) => line.startsWith("checked"))).toHaveLength(14)

    save({ "Lib/P9.fs": part("P9", "let value: int = true") })
    expect(await take()).toEqual(["saved P9.fs", "checked P9.fs FS0001", "BuildCompleted fslive false"])
    save({ "Lib/P9.fs": part("P9") })
    await call("test")
    expect((await take()).slice(-2)).toEqual(["BuildCompleted fslive true", "TestCompleted fslive true"])
  })

  test("gets ten files that are saved together as one batch, and nothing for the same content", async () => {
    const before = (await call("status")).workspaces[0].generation
    save(Object.fromEntries(parts.map((name) => [`Lib/${name}.fs`, part(name, "let value = 2")])))
    await expect.poll(async () => (await call("status")).workspaces[0].generation).toBeGreaterThan(before)
    expect((await take()).filter((line) => line.startsWith("saved"))).toEqual([
      parts.map((name) => `saved ${name}.fs`).join(),
    ])
    save({ "Lib/P0.fs": part("P0", "let value = 2") })
    expect(await take()).toEqual([])
  })

  test("has commands, posts to itself, emits to the others, and is loaded again when its code changes", async () => {
    await take("two")
    expect(await cli.run(["plugin", "one", "say", "no"])).toMatchObject({ code: 1, stdout: "hello\n" })
    expect([await take("one"), await take("two")]).toEqual([["message no"], ["Custom one no"]])
    await expect(command("one", "shout")).rejects.toThrow(/no command shout. It has: take, say, restart/)
    await expect(command("three", "say")).rejects.toThrow(/no plugin three. These are on: one, two/)
    save({ ".fslive/greeting.ts": 'export const greeting = "good day"' })
    expect(await command("one", "say", "yes")).toMatchObject({ ok: true, text: "good day" })
  })

  test("stays in force, with its state, while the configuration has a mistake", async () => {
    await take()
    await command("one", "say", "kept")
    const good = read("fslive.json")
    save({ "fslive.json": '{ "lint": "yes" }' })
    await expect
      .poll(problems)
      .toMatchObject([{ file: "fslive.json", message: expect.stringMatching(/lint: expected boolean/) }])
    expect(await cli.run(["check"])).toMatchObject({ code: 2, stderr: expect.stringContaining('got "yes"') })
    expect((await cli.run(["status"])).stdout).toMatch(/lint: expected boolean.*\n {2}Plugin one: idle/)
    const watcher = cli.start(["watch"])
    expect(await watcher.waitFor(/2 passed/)).toContain("lint: expected boolean")
    watcher.process.kill("SIGINT")
    save({ "fslive.json": `// mended\n${good}` })
    expect((await take())[0]).toBe("message kept")
    expect(await problems()).toEqual([])
  })
})

describe("the manual's rule", () => {
  const rule = readFileSync(join(repository, "examples/plugins/no-catch-all.ts"), "utf8")
  const catching = (pattern: string) => part("P1", `let value =\n    try\n        1\n    with ${pattern} ->\n        2`)

  test("is the example, step by step", () => {
    const manual = readFileSync(join(repository, "docs/plugins.md"), "utf8")
    const steps = manual.slice(manual.indexOf("## A rule, step by step"), manual.indexOf("## A plugin's parts"))
    expect(Array.from(steps.matchAll(/^```ts\n(.*?)^```/gms), ([, code]) => code).join("\n")).toBe(rule)
  })

  test("reports from the syntax tree to watch, check and SARIF, until the code is mended", async () => {
    save({ ".fslive/rule.ts": rule })
    configure({ plugins: ["./.fslive/rule.ts"], liveTesting: { enabled: false } })
    const watcher = cli.start(["watch"])
    await watcher.waitFor("0 errors")
    save({ "Lib/P1.fs": catching("_") })
    await watcher.waitFor("P1.fs(6,10): warning CATCH01")
    watcher.process.kill("SIGINT")

    const sarif = join(temporaryFolder(), "out.sarif")
    const { code, value } = await cli.json(["check", "--sarif", sarif])
    const span = { line: 6, column: 10, endLine: 6, endColumn: 11 }
    expect([code, value.diagnostics]).toMatchObject([0, [{ ...span, source: "no-catch-all" }]])
    const [run] = JSON.parse(readFileSync(sarif, "utf8")).runs
    const physicalLocation = {
      artifactLocation: { uri: "Lib/P1.fs" },
      region: { startLine: 6, startColumn: 10, endColumn: 11 },
    }
    expect(run.results).toMatchObject([{ ruleId: "CATCH01", level: "warning", locations: [{ physicalLocation }] }])
    expect((await call("check", { files: ["Lib/P1.fs"] })).diagnostics).toEqual([])

    // A save by rename that keeps the modification time.
    const { mtime } = statSync(join(root, "Lib/P1.fs"))
    save({ "Lib/P1.new": catching("_ when 1 > 2") })
    utimesSync(join(root, "Lib/P1.new"), mtime, mtime)
    renameSync(join(root, "Lib/P1.new"), join(root, "Lib/P1.fs"))
    await expect.poll(problems).toEqual([])
    expect(await check()).toEqual([])
  })

  test("is not run again for a text that it has seen", async () => {
    const { data: examined } = await command("no-catch-all", "count")
    save({ "Lib/P1.fs": catching("_") })
    expect(await check()).toMatchObject([{ file: "Lib/P1.fs", code: "CATCH01" }])
    expect((await command("no-catch-all", "count")).data).toBe(examined)
    save({ "Lib/P1.fs": part("P1") })
  })
})

test("a CommonJS package is a plugin too, and gets a file's symbol uses", async () => {
  save({
    "node_modules/fslive-uses/package.json": '{ "name": "fslive-uses", "main": "main.js" }',
    "node_modules/fslive-uses/main.js": `exports.default = { name: "uses", subscriptions: ["FileChecked"], async update(context, _, event) {
      if (!event.file.endsWith("Cake.fs")) return
      context.report(event.file, (await event.uses()).filter((use) => use.fullName === "Cake.price").map((use) => ({ line: use.line, message: use.name })))
    } }`,
  })
  configure({ plugins: ["fslive-uses"] })
  expect(await check()).toMatchObject([{ file: "Tests/Cake.fs", line: 4, message: "price", source: "uses" }])
  save({ "Lib/Tea.fs": "module Tea\nlet x = (", "Tests/Cake.fs": `${testOf("Cake")}\n` })
  expect((await check()).filter(({ code }) => code.startsWith("plugin-"))).toEqual([])
  save({ "Lib/Tea.fs": tea() })
  expect(await check()).toMatchObject([{ file: "Tests/Cake.fs", line: 4 }])
})

test("a plugin that throws, hangs, spins, exits or does not load fails alone, and delays no verdict", async () => {
  const failing = (name: string, action: string) =>
    `import { readFileSync } from "node:fs"
export default { name: "${name}", subscriptions: ["FileChanged"], async update(context, _, event) {
  if (event.type === "Message" || event.changes.some(({ file }) => readFileSync(file, "utf8").includes("trouble"))) { ${action} }
} }`
  const actions = {
    throws: 'throw new Error("no good")',
    hangs: "await new Promise(() => {})",
    spins: "for (;;);",
    exits: "process.exit(7)",
    echoes: "context.post(1)",
    slips: "context.report(context.workspace, [{ line: 1 }])",
  }
  for (const [name, action] of Object.entries(actions)) save({ [`.fslive/${name}.ts`]: failing(name, action) })
  save({ ".fslive/endless.ts": failing("endless", actions.spins), ".fslive/broken.ts": "export default {\n  name: ," })
  const limited = Object.keys(actions).map((name) => ({
    use: `./.fslive/${name}.ts`,
    timeoutSec: /hangs|spins/.test(name) ? 2 : 60,
  }))
  configure({ plugins: [...limited, { use: "./.fslive/endless.ts", timeoutSec: 1000 }] })
  await check()
  save({ "Lib/P2.fs": part("P2", "let value = 3 // trouble") })
  expect(await call("test")).toMatchObject({ ok: true })
  expect(await plugin("endless")).toMatchObject({ state: "running" })

  save({ ".fslive/endless.ts": failing("endless", "") })
  const messages = Object.fromEntries(
    (await check()).map(({ source, severity, message }) => [source, `${severity} ${message}`]),
  )
  expect(messages).toEqual({
    throws: expect.stringMatching(/^error .*FileChanged: no good\n.*throws\.ts:3/),
    hangs: expect.stringMatching(/more than 2 s on FileChanged/),
    spins: expect.stringMatching(/more than 2 s on FileChanged/),
    exits: expect.stringMatching(/exit code 7/),
    echoes: expect.stringMatching(/without end/),
    slips: expect.stringMatching(/problems\.0\.message: expected string/),
  })
  save({ "Lib/P2.fs": part("P2") })
  await command("spins", "restart")
  expect((await check()).map(({ source }) => source)).toEqual(["echoes", "exits", "hangs"])

  const processes = descendantsOf((await call("status")).pid)
  configure({ plugins: ["./.fslive/broken.ts", "./none.ts", "fslive-none"], lint: true })
  const { code, stdout } = await cli.run(["check"])
  expect(code).toBe(2)
  for (const advice of [
    "broken.ts(2,9)",
    "no file",
    "npm install --save-dev fslive-none",
    "dotnet tool install dotnet-fsharplint",
  ])
    expect(stdout).toContain(advice)
  expect(processes.filter((pid) => !isRunning(pid)).length).toBeGreaterThanOrEqual(4)
})

describe("a file command", () => {
  test("gets names as arguments, and its problem goes when the file is mended or deleted", async () => {
    const { program, take: runs } = recorder(
      `if (fs.readFileSync(args[0], "utf8") === "bad") { console.log("line 1 is bad"); process.exit(4) }`,
    )
    const odd = "sql/a b; $(touch x) 'é'.sql"
    configure({
      fileCommands: [{ name: "sql", pattern: "*.sql", command: node, args: [program, "{file}"] }],
      exclude: ["vendor/"],
    })
    await check()
    save({ [odd]: "bad", "vendor/other.sql": "bad", "sql/two.sql": "bad" })
    await expect
      .poll(problems)
      .toMatchObject([
        { file: odd, message: expect.stringMatching(/exit code 4.\nline 1 is bad/) },
        { file: "sql/two.sql" },
      ])
    expect(runs().flat().toSorted()).toEqual([join(root, odd), join(root, "sql/two.sql")])
    expect(existsSync(join(root, "x"))).toBe(false)
    save({ [odd]: "good" })
    rmSync(join(root, "sql/two.sql"))
    await expect.poll(problems).toEqual([])
    expect(runs()).toEqual([[join(root, odd)]])
  })

  test("is ended at its time limit, with all that it started", async () => {
    const { program } = recorder(
      `console.log(require("node:child_process").spawn(process.execPath, ["-e", "setInterval(() => {}, 1e3)"]).pid)`,
    )
    configure({ fileCommands: [{ pattern: "*.sql", command: node, args: [program], timeoutSec: 2 }] })
    const { message } = (await check())[0]!
    expect(message).toMatch(/limit of 2 s.\n\d+$/)
    await expect.poll(() => isRunning(Number(message.split("\n")[1]))).toBe(false)
  })

  test("that keeps rewriting its own files is stopped", async () => {
    const { program } = recorder(`fs.appendFileSync(args[0], "x")`)
    configure({ fileCommands: [{ pattern: "*.sql", command: node, args: [program, "{files}"] }] })
    expect(await check()).toMatchObject([{ message: expect.stringContaining("changed its own files 5 times") }])
    rmSync(join(root, "sql"), { recursive: true })
  })
})

test("a build and test runners of the user's get the changed projects and the affected classes", async () => {
  const { program, take: runs } = recorder(
    `if (process.env.WHO) console.log(process.env.WHO); process.exit(process.env.WHO ? 1 : 0)`,
  )
  const runner = { command: node, filterTemplate: "--class {classes}", classJoin: " --class " }
  configure({
    build: { buildTemplate: `"${node}" "${program}" build {projects}` },
    tests: {
      beforeRun: `"${node}" "${program}" before && true`,
      projects: [{ project: "Tests", ...runner, args: [program, "unit"], group: "unit" }],
    },
  })
  const [lib, tests] = [join(root, "Lib/Lib.fsproj"), join(root, "Tests/Tests.fsproj")]
  expect(await check()).toEqual([])
  expect(runs()).toEqual([["build", lib, tests], ["before"], ["unit"]])
  save({ "Lib/Tea.fs": tea(4) })
  await check()
  expect(runs()).toEqual([["build", lib, tests], ["before"], ["unit", "--class", "TeaTests"]])
  save({ "Tests/Cake.fs": testOf("Cake").replace("> 0", "> 1") })
  await check()
  expect(runs()).toEqual([["build", tests], ["before"], ["unit", "--class", "CakeTests"]])
  expect(await command("tests", "run", "unit")).toMatchObject({ ok: true })
  expect(runs()).toEqual([["before"], ["unit"]])

  const other = { project: "Elsewhere", command: node, args: [program], group: "slow", environment: { WHO: "a b" } }
  configure({
    tests: { projects: [other] },
    fileCommands: [{ afterTests: ["Elsewhere"], command: node, args: [program, "after"] }],
  })
  expect(await check()).toMatchObject([
    { source: "tests", message: "The tests of Elsewhere ended with exit code 1.\na b" },
  ])
  expect(runs()).toEqual([[], ["after"]])
  await expect(command("tests", "run", "quick")).rejects.toThrow(/quick is no group or project. These are: slow/)
  configure({ tests: { projects: [{ project: "Tests", args: "run --no-build" }] } })
  expect(await check()).toMatchObject([{ code: "plugin-setup", message: expect.stringContaining("--no-build") }])
})

test("coverage thresholds hold against our own coverage, or Cobertura reports", async () => {
  save({ "least.json": '{ "Lib": { "line": 99 }, "Tests": { "line": 1, "branch": 50 }, "Typo": {} }' })
  configure({ coverage: { thresholdsFile: "least.json" } })
  const found = await check()
  const { lines } = await call("coverage")
  expect(found.map(({ message }) => message)).toEqual([
    `Lib: line coverage is ${Math.floor((1000 * lines.covered) / lines.total) / 10}%, under its threshold of 99%.`,
    "Tests: branch coverage is 0%, under its threshold of 50%.",
    expect.stringMatching(/^Typo has a threshold/),
  ])
  save({
    "least.json": '{ "Lib": { "line": 29 } }',
    "reports/Lib/coverage.cobertura.xml": '<coverage line-rate="0.29" />',
  })
  configure({ coverage: { thresholdsFile: "least.json", directory: "reports" } })
  expect(await check()).toEqual([])
  save({ "least.json": '{ "Lib": { "line": 29.5 } }' })
  await expect.poll(problems).toMatchObject([{ file: "least.json", severity: "error" }])
})

// A program stands in for fsharp-analyzers. It takes the tool's flags, and writes SARIF as the tool does.
test("analysers run for each changed project, and their findings are read from SARIF", async () => {
  const { program, take: runs } = recorder(`const after = (flag) => args[args.indexOf(flag) + 1]
const uri = ${JSON.stringify(pathToFileURL(join(root, "Lib/Café crème.fs")).href)}.slice(require("node:url").pathToFileURL(after("--code-root")).href.length)
const locations = [{ physicalLocation: { artifactLocation: { uri }, region: { startLine: 3, startColumn: 5, endColumn: 10 } } }]
const results = after("--project").endsWith("Lib.fsproj") ? [{ ruleId: "OV001", level: "error", message: { text: "No." }, locations }] : []
fs.writeFileSync(after("--report"), JSON.stringify({ version: "2.1.0", runs: [{ results }] }))
process.exit(results.length ? -2 : 0)`)
  writeFiles(programs, { "fsharp-analyzers": `#!/bin/sh\nexec "${node}" "${program}" "$@"\n` })
  chmodSync(join(programs, "fsharp-analyzers"), 0o755)
  save({ ".rules/My.Analyzers.dll": "", "Lib/obj/project.assets.json": "{}", "Tests/obj/project.assets.json": "{}" })
  configure({ analyzers: { paths: [".rules"] } })
  const finding = {
    file: "Lib/Café crème.fs",
    line: 3,
    column: 5,
    endLine: 3,
    endColumn: 10,
    severity: "error",
    code: "OV001",
  }
  expect(await check()).toMatchObject([finding])
  const flags = ["--analyzers-path", join(root, ".rules"), "--report", expect.any(String), "--code-root", `${root}/`]
  expect(runs()).toEqual(
    ["Lib/Lib.fsproj", "Tests/Tests.fsproj"].map((path) => ["--project", join(root, path), ...flags]),
  )
  save({ "Tests/Cake.fs": testOf("Cake") })
  expect(await check()).toMatchObject([finding])
  expect(runs()).toHaveLength(1)
})
