import { resolve } from "node:path"
import { FsliveError, messageOf } from "../base/errors.ts"
import { keepOutput, outputDrained } from "../processes/run.ts"
import { buildEnvironment } from "../processes/sdk.ts"
import { describeExit, spawnOwned } from "../processes/spawn.ts"
import type { CommandLine, Ran } from "./api.ts"
import type { RightOfWay } from "./right-of-way.ts"

export type Running = { readonly root: string; readonly way: RightOfWay; readonly timeoutSec: number }

/** Runs a plugin's command to its end or its time limit. An abort ends it and rejects. */
export async function runCommand(line: CommandLine, running: Running, signal: AbortSignal): Promise<Ran> {
  const { command, args = [], cwd = ".", env, timeoutSec = running.timeoutSec } = line
  await running.way.clear()
  signal.throwIfAborted()
  const spawned = spawnOwned({
    command,
    args,
    cwd: resolve(running.root, cwd),
    env: { ...buildEnvironment, ...env },
    runsUserCode: true,
  })
  if (spawned.process.pid) running.way.govern(spawned.process.pid, spawned.exited)
  const output = keepOutput(spawned)
  let isLate = false
  const kill = (): void => void spawned.kill()
  const limit = setTimeout(() => ((isLate = true), kill()), timeoutSec * 1000)
  // It is paused meanwhile, and tearing down a .NET process would take time from the verdict.
  const onAbort = (): void => void running.way.clear().then(kill)
  signal.addEventListener("abort", onAbort)
  const exit = await spawned.exited
    .catch((error: NodeJS.ErrnoException) => {
      const cause = error.code === "ENOENT" ? "there is no such program" : messageOf(error)
      throw new FsliveError("usage", `Cannot start ${command}: ${cause}. Install it, or correct the configuration.`)
    })
    .finally(() => (clearTimeout(limit), signal.removeEventListener("abort", onAbort)))
  await outputDrained(spawned)
  signal.throwIfAborted()
  const ending = isLate ? `was ended after its limit of ${timeoutSec} s` : `ended with ${describeExit(exit)}`
  return { ok: exit.code === 0, code: exit.code, ending, output: output() }
}
