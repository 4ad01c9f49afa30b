import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { createServer, type ServerResponse } from "node:http"
import { join } from "node:path"
import { Command } from "commander"
import fc from "fast-check"
import { expect, test } from "vitest"
import { claimFile } from "../../src/base/home.ts"
import { shortTrace } from "../../src/base/stack-trace.ts"
import { printable } from "../../src/base/text.ts"
import { commandFirst } from "../../src/cli/arguments.ts"
import { createCli } from "../support/cli.ts"
import { afterFile, repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"
import { withDotnet } from "./fake-dotnet.ts"

const cli = createCli()
const read = (path: string) => readFileSync(join(repository, path), "utf8")

test("--version and --help answer with no daemon", async () => {
  const { version } = JSON.parse(read("package.json"))
  expect(await cli.run(["--version"])).toMatchObject({ code: 0, stdout: `${version}\n` })
  expect(await cli.run(["--help"])).toMatchObject({ code: 0, stdout: expect.stringContaining("doctor") })
  expect(await cli.run(["check", "--help"])).toMatchObject({ code: 0, stdout: expect.stringContaining("--sln") })
  expect((await cli.run(["status"])).code).toBe(3)
})

test.each([
  [["chekc"], /unknown command 'chekc'[^]*check/],
  [["check", "--nope"], /unknown option '--nope'/],
  [["check", "--mcp-port", "70000"], /--mcp-port is "70000"/],
  [["logs", "-n", "many"], /--lines is "many"/],
])("%j is wrong usage, with one JSON value", async (args, message) => {
  const { code, value, stderr } = await cli.json(args)
  expect(code).toBe(2)
  expect(value).toEqual({ ok: false, error: { code: "usage", message: expect.stringMatching(message) } })
  expect(stderr).toMatch(message)
})

test.each([
  ["", "watch"],
  ["--sln check", "watch --sln check"],
  ["--sln a.sln --json check A.fs", "check --sln a.sln --json A.fs"],
  ["--json session reset", "session reset --json"],
  ["eval -1+2 --json", "eval --json -- -1+2"],
  ["check --sln -1.sln", "check --sln -1.sln"],
  ["--json --help", "--help"],
])("fslive %s means fslive %s", (given, meant) => {
  const program = new Command()
  program.command("check").option("--sln <file>").option("--json")
  program.command("session").command("reset")
  expect(commandFirst(program, given.split(" ").filter(Boolean)).join(" ")).toBe(meant)
})

test("printable text has no control character but tab and newline", () => {
  const text = fc.string({ unit: "binary-ascii" }).map((ascii) => `${ascii}\x9b`)
  fc.assert(
    fc.property(text, (given) => !/\p{Cc}/u.test(printable(given).replace(/[\t\n]/g, ""))),
    { seed: 1 },
  )
  expect(printable("é\tb\r\n\x1b[2J")).toBe("é\tb\n\\x1b[2J")
})

test("a failure shows the user's frames and the one that they called, without the machinery of a task", () => {
  const [called, inner, outer] = ["at FsUnit.should()", "at A.f() in /A.fs:line 3", "at A.g() in /A.fs:line 9"]
  const machinery = [
    "at Microsoft.FSharp.Control.TaskBuilderBase.Bind() in /_/tasks.fs:line 425",
    "--- End of stack trace from previous location ---",
    "at <StartupCode$FSharp-Core>.$Tasks.Delay@44.Invoke() in /_/tasks.fs:line 44",
  ]
  const trace = ["at Xunit.Assert.Fail()", called, inner, ...machinery, ...machinery, outer, ...machinery]
  expect(shortTrace(trace.join("\n")).split("\n")).toEqual([called, inner, outer])
  expect(shortTrace(machinery.join("\n"))).toBe(machinery.join("\n"))
})

test("a command loads a small bundle, with none of the daemon's libraries", () => {
  const code = read("dist/cli.cjs")
  expect(code).toContain("application/x-ndjson")
  expect(code).not.toMatch(/node_modules\/(zod|hono|vscode-jsonrpc)|\bfetch\(/)
  expect(code.length).toBeLessThan(250_000)
})

/** A command line whose daemon is a script, to end an answer at a chosen point. */
async function scriptedDaemon(answer: (response: ServerResponse) => void) {
  const scripted = createCli()
  const socket = join(temporaryFolder(), "socket")
  const server = createServer((_, response) => answer(response))
  await once(server.listen(socket), "listening")
  afterFile(() => server.close().closeAllConnections())
  writeFiles(scripted.home, { "daemon/1.json": "" })
  const claim = { pid: process.pid, socket, build: read("dist/build.txt"), packageDirectory: repository }
  writeFileSync(claimFile(1, scripted.home), JSON.stringify(claim))
  return scripted
}

const progress = '{"type":"progress","message":"Restoring"}\n'

test.each<[string, (response: ServerResponse) => void]>([
  ["ends with no result", (response) => response.end(progress)],
  ["ends within its result", (response) => response.end(`${progress}{"type":"result","result":{"ok":tr`)],
  ["is cut off", (response) => response.write(progress, () => response.destroy())],
])("an answer that %s is exit 3", async (_, answer) => {
  const { code, value, stderr } = await (await scriptedDaemon(answer)).json(["check"])
  expect({ code, stderr }).toEqual({ code: 3, stderr: expect.stringMatching(/^Restoring\n/) })
  expect(value.error).toEqual({ code: "unavailable", message: expect.stringContaining("before it answered") })
})

test("Ctrl+C is exit 3, with one JSON value", async () => {
  const running = (await scriptedDaemon((response) => response.write(progress))).start(["check", "--json"])
  await running.waitFor("Restoring", "stderr")
  running.process.kill("SIGINT")
  const { code, stdout } = await running.ended
  expect([code, JSON.parse(stdout).error.code]).toEqual([3, "cancelled"])
})

const oldSdk = 'case $1 in --version) echo 8.0.404;; --list-sdks) echo "8.0.404 [/dotnet/sdk]";; esac'

test.each([
  ["no dotnet", undefined, /no dotnet on PATH\. Install the \.NET 10 SDK/],
  ["a runtime alone", "exit 0", /has no SDK\. Install the \.NET 10 SDK/],
  ["an old SDK", oldSdk, /8\.0\.404, which is too old\. Install the \.NET 10 SDK/],
])("with %s, check and doctor say what to install", async (_, script, message) => {
  const cwd = temporarySolution({ "A.fsproj": projectFile({ sources: [] }) })
  const lacking = createCli({ cwd, env: withDotnet(script) })
  expect(await lacking.run(["doctor"])).toMatchObject({ code: 2, stdout: expect.stringMatching(message) })
  expect(await lacking.run(["check"])).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
})

test("doctor sees that the daemon was started with another dotnet, and is content after a stop", async () => {
  await cli.run(["check"], { env: withDotnet(oldSdk) })
  expect((await cli.run(["doctor"])).stdout).toMatch(/FAIL path .*Run fslive stop/)
  await cli.stop()
  expect(await cli.json(["doctor"])).toMatchObject({ code: 0, value: { ok: true } })
})
