// One daemon with a small memory limit, and one solution whose files are saved in UTF-16 with Windows line ends.
import { appendFileSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { limits, Overloaded } from "../../src/base/limits.ts"
import { newPageKey } from "../../src/http/page-key.ts"
import { ScriptWorkers } from "../../src/scripts/workers.ts"
import { ask } from "../daemon/requests.ts"
import { startEditor } from "../language/editor.ts"
import { connector } from "../mcp/clients.ts"
import { createCli } from "../support/cli.ts"
import { temporaryFolder, writeFiles } from "../support/folders.ts"
import { operationsOf } from "../support/operations.ts"
import { projectFile, xunitPackages } from "../support/solution.ts"
import { fuzzing, soupOf, utf16 } from "./fuzzing.ts"

const token = "0123456789abcdef".repeat(2) + "fedcba9876543210".repeat(2)
const overLimit = /more memory in use than the limit of 500 MB.*FSLIVE_MEMORY_LIMIT_MB/

/** It stops by itself at 1 GB, so that a broken guard fails the test and not the machine. */
const hoard =
  "let hoard () = let kept = List.init 50 (fun _ -> Array.create 20_000_000 1uy) in System.Threading.Thread.Sleep 30_000; kept.Length"
const onWindows = (text: string) => utf16(text.replaceAll("\n", "\r\n"))
const root = temporaryFolder({
  "Whole.slnx": onWindows(
    '<Solution>\n<Project Path="App/App.fsproj" />\n<Project Path="Tests/Tests.fsproj" />\n</Solution>',
  ),
  "Only/App.slnf": onWindows('{ "solution": { "path": "..\\\\Whole.slnx", "projects": ["App\\\\App.fsproj"] } }'),
  "App/App.fsproj": onWindows(projectFile({ sources: ["Main.fs"], properties: { OutputType: "Exe" } })),
  "App/Main.fs": onWindows(`module Main\n${hoard}\nstdout.WriteLine(String.replicate 1_000_000 "é")\nexit (hoard ())`),
  "Tests/Tests.fsproj": projectFile({ sources: ["Tests.fs"], packages: xunitPackages }),
  "Tests/Tests.fs": onWindows(`module Tests\n${hoard}
[<Xunit.Fact>]\nlet greedy () = hoard () |> ignore
[<Xunit.Fact>]\nlet loud () = for _ in 1 .. 200 do stdout.WriteLine(String.replicate 500_000 "x")`),
  "fslive.json": onWindows(
    '{ "liveTesting": { "enabled": false, "confirm": false }, "plugins": [{ "use": "./plugin.mjs", "timeoutSec": 120 }] }',
  ),
  "plugin.mjs": `export default { name: "odd", initial: 0, subscriptions: [], update: () => 0, commands: {
    tell: (_, __, [key]) => (console.log(process.env, key), console.log(process.env.LEAKED.slice(20), "told"), {}),
    shout: () => { for (let n = 0; n < 50; n++) console.log("x".repeat(100_000)); return {} },
    cache: (context) => (context.cache.set("key", "x".repeat(9_000_000)), {}),
    flood: (context) => { for (let n = 0; n <= ${limits.pluginFiles}; n++) context.report(n + ".txt", [{ message: "" }]); return {} },
    hoard: () => new Promise(() => (globalThis.kept = Array.from({ length: 50 }, () => Buffer.alloc(20_000_000, 1)))),
  } }`,
})
const home = temporaryFolder()
writeFileSync(join(home, "token"), token, { mode: 0o600 })
const cli = createCli({
  cwd: root,
  env: { FSLIVE_HOME: home, FSLIVE_MEMORY_LIMIT_MB: "500", FSLIVE_STANDBYS: "0", LEAKED: token },
})
const call = operationsOf(cli, root)
const evaluate = (code: string) => call("eval", { code, bare: true })
const command = (name: string, ...args: string[]) => call("pluginCommand", { plugin: "odd", command: name, args })
const logged = () => readFileSync(join(home, "daemon.log"), "utf8")

test("the log holds neither the token nor a page's key, whoever prints or sends them", async () => {
  const key = newPageKey(token)
  const { port } = await call("status")
  await command("tell", key)
  for (const path of [
    `/api/${token}?token=${token}`,
    `/ui/api/${key}`,
    `/mcp?directory=${token}`,
    `/sse?sessionId=${token}`,
  ])
    expect((await ask({ port, token }, path, { body: token })).status).toBeGreaterThanOrEqual(400)
  await expect.poll(logged).toContain("[secret] told")
  expect(logged()).toContain("LEAKED: '[secret]'")
  for (const secret of [token.slice(-20), key.slice(-20)]) expect(logged()).not.toContain(secret)
})

describe("endless output and memory cost only the worker, and the error names the limit", () => {
  test("of a plugin", async () => {
    await command("shout")
    await expect.poll(logged).toContain("has printed its limit")
    expect(statSync(join(home, "daemon.log")).size).toBeLessThan(1_200_000)
    await expect(command("cache")).rejects.toThrow("limit of 8,000,000 characters")
    await expect(command("hoard")).rejects.toThrow(overLimit)
  })

  test.runIf(process.env.FUZZ_TIMES)("of a plugin that reports on ever more files", async () => {
    await cli.run(["plugin", "odd", "restart"])
    await expect(command("flood")).rejects.toThrow("20,000 files")
  })

  test("of a test", async () => {
    const { tests: results } = await call("test")
    expect(results).toMatchObject([
      { name: "Tests.greedy", outcome: "failed", message: expect.stringMatching(overLimit) },
      { name: "Tests.loud", outcome: "passed" },
    ])
    expect(JSON.stringify(results).length).toBeLessThan(50_000)
  })

  test("of a hosted app", async () => {
    const { app } = await call("app-start", { project: "App/App.fsproj" })
    const status = async () => (await call("app-status", { app: app.id })).app
    await expect.poll(async () => (await status()).exitCode).not.toBeNull()
    expect(await status()).toMatchObject({
      output: expect.stringMatching(/^é{19000,20000}\s+It was ended with more memory/),
    })
  })

  test("of a script", async () => {
    writeFiles(root, { "greedy.fsx": `${hoard}\nprintfn "before"\nhoard ()` })
    const ended = await cli.run(["exec", "greedy.fsx"])
    expect(ended).toMatchObject({ code: 137, stdout: "before\n", stderr: expect.stringMatching(overLimit) })
  })

  test("of an evaluation, whose definitions stay", async () => {
    const { interruption } = await evaluate(`let earlier = 7;;\n${hoard};;\nhoard ()`)
    expect(interruption).toMatchObject({ cause: "crashed", message: expect.stringMatching(overLimit) })
    const long = 'String.replicate 5_000_000 "x"'
    const { results } = await evaluate(
      `earlier;; stdout.Write(${long});; { new obj() with member _.ToString() = ${long} };; (failwith (${long}): unit)`,
    )
    expect(results[0].bindings[0].value).toBe("7")
    expect(results[1].stdout.slice(-100)).toContain("past the limit of 500,000")
    for (const text of [results[2].bindings[0].value, results[3].exception.message])
      expect(text).toMatch(/^x{100000}\+\[4900000 chars\]$/)
    expect((await call("session-history", { bare: true })).entries.at(-1).output.length).toBeLessThan(5000)
  })

  test("of an evaluation in an editor", async () => {
    const editor = await startEditor(cli, temporaryFolder(), [], {}, { fslive: true })
    let shown = ""
    editor.connection.onNotification("fslive/output", ({ text }) => void (shown += text))
    const code = 'stdout.Write(String.replicate 3_000_000 "x")'
    await editor.connection.sendRequest("workspace/executeCommand", {
      command: "fslive.evaluate",
      arguments: [{ code }],
    })
    expect(shown.slice(limits.editorOutputCharacters)).toMatch(/^x{0,200}\n\[The rest is past the limit of 2,000,000/)
    await editor.exit()
  })
})

describe("splitting at ;;", () => {
  const literals = [
    ['";;"', ";;"],
    ['"\\";;\\\\"', '";;\\'],
    ['@"\\"";;"', '\\";;'],
    ['"""a";;"b"""', 'a";;"b'],
    ['$"{1};;{{"', "1;;{"],
    ['$"""{";;"}"""', ";;"],
    ['$$"""{;;{{1}}"""', "{;;1"],
    ["string '\"'", '"'],
    ["string ';'", ";"],
    ['"(*😀;;"', "(*😀;;"],
    ['(let ``a;;b`` = "q" in ``a;;b``)', "q"],
    ["string ((*) 2 3)", "6"],
  ]
  const trivia = [
    "",
    " ",
    "\n",
    "\r\n",
    ' // ;; "\n',
    " (* ;; (* ;; *) *) ",
    ' (* "*);;" *) ',
    '\n#if NEVER\n;; "\n#endif\n',
  ]

  test("finds the pieces that were joined, whatever their literals and comments hold", async () => {
    const piece = fc.tuple(fc.constantFrom(...literals), fc.constantFrom(...trivia), fc.constantFrom(...trivia))
    const property = fc.asyncProperty(fc.array(piece, { minLength: 1, maxLength: 4 }), async (pieces) => {
      const code = pieces
        .map(([[literal], before, after]) => `stdout.Write(${literal}: string)${before};;${after}`)
        .join("")
      const { results } = await evaluate(code)
      expect(results.map(({ ok, stdout }: any) => ok && stdout)).toEqual(pieces.map(([[, printed]]) => printed))
    })
    await fc.assert(property, fuzzing(20))
  })

  test("answers for any text, and one that is complete has no bearing on what follows", async () => {
    const isTerminated = async (code: string) => (await call("is-terminated", { code, bare: true })).terminated
    const tokens = [
      ";;",
      ";",
      "(*",
      "*)",
      "//",
      '"',
      '"""',
      '$"',
      "{",
      "}",
      "'",
      "``",
      "a",
      "\n#if A\n",
      "\n#else\n",
      "\n#endif\n",
      "\n#line 9\n",
      "#q",
      "\n#nowarn 1\n",
    ]
    const property = fc.asyncProperty(soupOf(...tokens), async (code) => {
      if (!(await isTerminated(code))) return
      expect([await isTerminated(`${code}\n1`), await isTerminated(`${code}\n1;;`)]).toEqual([false, true])
    })
    await fc.assert(property, fuzzing(150))
  })
})

describe("past a limit, the refusal is quick and names it", () => {
  const longCode = "1".repeat(limits.codeCharacters + 1)

  test("code, through the command line, HTTP and MCP", async () => {
    const limit = "1,000,000 characters"
    expect(await cli.run(["eval", "-"], { stdin: longCode })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(limit),
    })
    await expect(evaluate(longCode)).rejects.toThrow(limit)
    const agent = await (await connector(cli, temporaryFolder())).connect("http")
    await expect(agent.send(longCode)).rejects.toThrow(limit)
  })

  test("an editor's text, and a request of any client that calls as the command line does", async () => {
    const editor = await startEditor(cli, root)
    const shown = (file: string, words: string) =>
      editor.until(() => editor.problemsIn(file).some(({ message }) => message.includes(words)))
    await editor.open("App/Main.fs", " ".repeat(limits.unsavedCharacters + 1))
    await shown("App/Main.fs", "at most 4,000,000 characters")
    await editor.open("Tests/Tests.fs", " ".repeat(limits.requestBytes))
    await shown("Tests/Tests.fs", "limit of 8 MiB")
    expect(await editor.exit()).toBe(0)
  })

  test("waiting evaluations, while cancel still gets through", async () => {
    const running = cli.start(["eval", "--bare", 'printfn "running"; System.Threading.Thread.Sleep -1'])
    await running.waitFor("running")
    const waiting = Array.from({ length: limits.waitingEvaluations + 1 }, () => evaluate(" "))
    await expect(Promise.race(waiting)).rejects.toThrow("1,000 evaluations wait in session")
    expect(await call("cancel", { bare: true })).toMatchObject({ cancelled: true })
    expect((await Promise.allSettled(waiting)).filter(({ status }) => status === "rejected")).toHaveLength(1)
  })

  test("scripts at once", async () => {
    const workers = new ScriptWorkers()
    // With no recipe, each job ends in its next turn, before it has a process.
    const lend = () => workers.lend({} as any, {} as any, async () => {}).catch((error: unknown) => error)
    const ends = await Promise.all(Array.from({ length: limits.runningScripts + 1 }, lend))
    expect(ends.findIndex((end) => end instanceof Overloaded)).toBe(limits.runningScripts)
    expect(await lend()).not.toBeInstanceOf(Overloaded)
  })

  test("a source file", async () => {
    const main = join(root, "App/Main.fs")
    const { size } = statSync(main)
    truncateSync(main, limits.sourceBytes + 1)
    expect((await call("check")).diagnostics).toContainEqual(expect.objectContaining({ file: main, code: "FSLIVE005" }))
    for (const name of ["exec", "load"]) await expect(call(name, { script: main })).rejects.toThrow("limit of 64 MiB")
    truncateSync(main, size)
  })
})

const tests = join(root, "Tests/Tests.fs")

test("a type that overflows the compiler's stack is named as the cause, and ends one host once", async () => {
  const about = { file: tests, buffers: [{ file: tests, text: `module Tests\ntype T = int${" list".repeat(60_000)}` }] }
  const overflows = () => logged().split("Stack overflow.").length - 1
  await expect(call("ast", about)).rejects.toThrow("more than 1000 deep")
  expect(overflows()).toBe(0)
  await expect(call("checkFile", about)).rejects.toThrow("overflowed its stack. Split the most deeply nested")
  expect(overflows()).toBe(1)
})

test.runIf(process.env.FUZZ_TIMES)(
  "the repair of an expression that holds the compiler is not held up for good",
  async () => {
    const sound = readFileSync(tests)
    expect((await call("check", { files: [tests] })).ok).toBe(true)
    const before = logged().length
    writeFileSync(tests, `module Tests\nlet sum = 1${" + 1".repeat(20_000)}`)
    await expect.poll(() => logged().slice(before)).toContain("Compiling Tests")
    writeFileSync(tests, sound)
    expect((await call("check", { files: [tests] })).ok).toBe(true)
    expect(logged()).toContain("did not give up a superseded compile")
  },
)

test("outline says when a syntax error may have cut it short", async () => {
  appendFileSync(tests, Buffer.from('\nlet cut = "\nlet lost = 1', "utf16le"))
  expect(await cli.run(["outline", tests])).toMatchObject({
    stdout: expect.stringContaining("function loud"),
    stderr: expect.stringMatching(/error FS0514[^]*may be cut short/),
  })
})

test("a script in a code page loads as dotnet fsi reads it", async () => {
  writeFiles(root, { "old.fsx": Buffer.from('// é\r\nprintf "%d" (int "é".[0])', "latin1") })
  expect((await call("load", { script: "old.fsx", bare: true })).results[0].stdout).toBe("65533")
})

test("a solution filter leaves the other projects out", async () => {
  expect(await call("check", { sln: "Only/App.slnf" })).toMatchObject({ diagnostics: [] })
})
