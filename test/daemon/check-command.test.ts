import { join } from "node:path"
import { expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { runStockMsBuild } from "../support/dotnet.ts"
import { writeFiles } from "../support/folders.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"
import { ask, open, startDaemon } from "./requests.ts"

const cwd = temporarySolution({
  "café noir/A.fsproj": projectFile({
    sources: ["A.fs", "B.fs"],
    properties: { MSBuildWarningsAsErrors: "FS0049", MSBuildWarningsAsMessages: "FS0020" },
  }),
  "café noir/A.fs": "module A\nlet first (x: int option) = match x with Some x -> x\n",
  "café noir/B.fs": "module B\nlet b = missing\nlet promoted x = match x with Upper -> 1\nlet silenced () = 1; 2\n",
})
const cli = createCli({ cwd })

test("check prints the lines that dotnet build prints, with progress on stderr", async () => {
  const ours = await cli.run(["check"])
  const stock = await runStockMsBuild(["build", "-tl:off", "-v:q"], { cwd })
  const linesOf = (text: string) => new Set(text.match(/^\S.*: (error|warning) FS\d+: .{30}/gm))
  expect(linesOf(ours.stdout).size).toBe(3)
  expect(linesOf(ours.stdout)).toEqual(linesOf(stock.stdout))
  expect(ours).toMatchObject({ code: 1, stdout: expect.stringMatching(/\n2 errors, 1 warning\n$/) })
  expect(ours.stderr).toMatch(/Restoring|Loading/)
})

test("what the user's own restore and build wrote to obj/ loads nothing again", async () => {
  expect((await cli.json(["check"])).value.generation).toBe(1)
  expect((await cli.run(["logs"])).stdout.match(/Restoring and loading/g)).toHaveLength(1)
})

test("a file's path starts at the caller's directory", async () => {
  const { value } = await cli.json(["check", "A.fs"], { cwd: join(cwd, "café noir") })
  expect(value.diagnostics).toMatchObject([{ code: "FS0025", file: join(cwd, "café noir/A.fs") }])
})

test("a fix reaches the event stream, the HTTP API, the command line and status", async () => {
  const daemon = await startDaemon(cli)
  let events = ""
  ;(await open(daemon, "/events", { method: "GET" })).on("data", (chunk) => (events += chunk))
  writeFiles(cwd, { "café noir/B.fs": "module B\nlet b = 1\n" })
  await expect.poll(() => events).toMatch(/^data: \{"type":"generation".*"ok":true/m)
  const { code, value } = await cli.json(["check"])
  expect(code).toBe(0)
  expect((await ask(daemon, "/api/check", { body: JSON.stringify({ directory: cwd }) })).value).toEqual(value)
  expect((await cli.run(["status"])).stdout).toMatch(
    /All\.slnx: generation \d+, compiles\n {2}A \(net10\.0\): compiled, \S+ route/,
  )
})
