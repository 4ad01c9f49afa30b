import { execFileSync } from "node:child_process"
import { expect, test } from "vitest"
import { RightOfWay } from "../../src/plugins/right-of-way.ts"
import { runCommand } from "../../src/plugins/run-command.ts"
import type { Generation } from "../../src/workspace/generation.ts"
import { temporaryFolder } from "../support/folders.ts"

const stateOf = (marker: string) =>
  execFileSync("ps", ["-A", "-ww", "-o", "stat=,args="], { encoding: "utf8" })
    .split("\n")
    .find((line) => line.includes(marker))
    ?.trim()[0]

test("from a save until its verdict, a command is paused and no new one starts", async () => {
  const root = temporaryFolder()
  const way = new RightOfWay()
  const [saved, outdated] = [new AbortController(), new AbortController()]
  const run = (...args: string[]) =>
    runCommand({ command: process.execPath, args: ["-e", ...args] }, { root, way, timeoutSec: 60 }, outdated.signal)
  way.follow({ superseded: saved.signal } as Generation, async () => {})
  const long = run("setInterval(() => {}, 1000)", root)
  await expect.poll(() => stateOf(root)).toBeDefined()

  saved.abort()
  const next = run("console.log(String(Date.now()))")
  await expect.poll(() => stateOf(root)).toBe("T")
  const verdictAt = Date.now()
  way.follow({ superseded: new AbortController().signal } as Generation, async () => {})
  expect(Number((await next).output)).toBeGreaterThanOrEqual(verdictAt)
  expect(stateOf(root)).toMatch(/[^T]/)

  outdated.abort(new Error("Out of date."))
  await expect(long).rejects.toThrow("Out of date.")
  expect(stateOf(root)).toBeUndefined()
})
