import { setTimeout as delay } from "node:timers/promises"
import { expect, test } from "vitest"
import { createCli } from "../support/cli.ts"
import { descendantsOf, isRunning } from "../support/processes.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"

const limitMs = 1200
const env = { FSLIVE_IDLE_MINUTES: String(limitMs / 60_000), FSLIVE_STANDBYS: "0" }

test("a workspace is kept while it is in use, then frees its processes, and its session resumes", async () => {
  const cwd = temporarySolution({ "A.fsproj": projectFile({ sources: ["A.fs"] }), "A.fs": "module A\nlet a = 20\n" })
  const cli = createCli({ cwd, env })
  const daemon = cli.start(["daemon"])
  await daemon.waitFor("listens on", "stderr")
  const watcher = cli.start(["watch", "--json"])
  await watcher.waitFor('"generation"')
  await delay(1.5 * limitMs)
  await cli.run(["eval", "let kept = A.a + 1"])

  // By its id, an evaluation reaches the session without asking for the workspace.
  const code = `printfn "begun";; System.Threading.Thread.Sleep ${2 * limitMs}`
  const slow = cli.start(["eval", "--session", "1", code])
  await slow.waitFor("begun")
  watcher.process.kill("SIGINT")
  const children = descendantsOf(daemon.process.pid!)
  expect(daemon.output.stderr).not.toContain("Closing")
  expect((await slow.ended).code).toBe(0)

  await daemon.waitFor(/Closing .*All.slnx: unused for 0.02 minutes/, "stderr")
  // The shell that ends the children of a killed daemon stays.
  await expect.poll(() => children.filter(isRunning).length).toBe(1)
  expect((await cli.json(["status"])).value).toMatchObject({ workspaces: [], sessions: [{ state: "Uninitialized" }] })
  expect((await cli.run(["eval", "kept"])).stdout).toContain("21")
})

test("an idle daemon exits, and a wrong limit is refused", async () => {
  const cli = createCli({ env })
  await cli.run(["session", "list"])
  await expect
    .poll(async () => (await cli.run(["logs"])).stdout)
    .toMatch(/Stopping: unused for 0.02 minutes\n.*Stopped/)
  expect(await cli.run(["check"], { env: { FSLIVE_IDLE_MINUTES: "4h" } })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('FSLIVE_IDLE_MINUTES is "4h"'),
  })
})
