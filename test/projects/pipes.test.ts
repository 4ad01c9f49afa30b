import { expect, test } from "vitest"
import { runToEnd } from "../../src/processes/run.ts"
import { isRunning } from "../support/processes.ts"

test("a run ends with its process, although a server that it left, such as an MSBuild node, holds its output", async () => {
  const leave = `const node = require("node:child_process").spawn(process.execPath, ["-e", "setTimeout(() => {}, 6e4)"],
    { detached: true, stdio: "inherit" }); node.unref(); console.log(String(node.pid))`
  const { ok, output } = await runToEnd({ command: process.execPath, args: ["-e", leave] })
  expect([ok, isRunning(Number(output))]).toEqual([true, true])
  process.kill(Number(output))
})
