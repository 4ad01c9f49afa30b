import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../src/base/errors.ts"
import type { Sdk } from "../src/processes/sdk.ts"
import { type Command, fsliveCommand, timed } from "./commands.ts"
import { stopDaemon } from "./daemon.ts"
import { type Rig, warmUps } from "./plan.ts"
import { compare, comparisonTable, describeMachine } from "./report.ts"

export type ScriptPlan = Rig & {
  readonly runs: number
  readonly timesStock: boolean
  readonly sdk: Sdk
}

/** Long enough for the next worker to start and warm up. */
const restMs = 5000

/** Times the whole command on a script of one line. */
export async function measureScripts(plan: ScriptPlan): Promise<{ results: object; report: string }> {
  const { scratch, home, sdk, commands } = plan
  writeFileSync(join(scratch, "one-line.fsx"), 'printfn "%d" (1+1)\n')

  async function series(name: string, command: Command, pauseMs: number): Promise<number[]> {
    const times: number[] = []
    for (let run = 0; run < plan.runs + warmUps; run++) {
      plan.progress(`${name} ${run + 1}/${plan.runs + warmUps}`)
      await delay(pauseMs)
      let printed = ""
      times.push(await timed(async () => (printed = await commands.run(command))))
      if (printed.trim() !== "2")
        throw new FsliveError("unavailable", `${name} printed ${JSON.stringify(printed)}, not 2.`)
    }
    return times.slice(warmUps)
  }

  const exec = fsliveCommand(home, scratch, ["exec", "one-line.fsx"])
  const rested = await series("exec", exec, restMs)
  const backToBack = await series("exec, back to back", exec, 0)
  await stopDaemon(plan)
  const fsi = { program: sdk.dotnet, args: ["fsi", "one-line.fsx"], cwd: scratch }
  const stock = plan.timesStock ? await series("dotnet fsi", fsi, 0) : undefined
  const rows = [
    ...compare("exec", rested, "dotnet fsi", stock),
    ...compare("exec, back to back", backToBack, "dotnet fsi", stock),
  ]
  return {
    results: { rested, backToBack, stock },
    report: `${describeMachine(sdk.version)}\n\n${comparisonTable(rows)}`,
  }
}
