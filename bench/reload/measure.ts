import { dirname, join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../../src/base/errors.ts"
import type { Sdk } from "../../src/processes/sdk.ts"
import { fsliveCommand } from "../commands.ts"
import { clientOf, statusOf, stopDaemon } from "../daemon.ts"
import type { Sample } from "../ours.ts"
import { type Rig, warmUps } from "../plan.ts"
import { hostBytes } from "../resources.ts"
import { Server } from "./server.ts"
import { copyExample, type Edit, generateWebApp, type WebApp } from "./web-apps.ts"

export const parts = ["example", "library", "restart", "saves"] as const
export type Part = (typeof parts)[number]

export type ReloadPlan = Rig & {
  readonly parts: readonly Part[]
  readonly edits: number
  /** 0 leaves out dotnet watch. */
  readonly stockEdits: number
  readonly saves: number
  readonly lines: number
  readonly pauseMs: number
  readonly sdk: Sdk
}

/** With the resident bytes of the compiler host and of the differ after the save. */
export type ReloadSample = Sample & { readonly compilerBytes: number; readonly differBytes: number }
export type Series = { readonly part: Part; readonly ours: readonly ReloadSample[]; readonly stock: readonly number[] }

export async function measureReload(plan: ReloadPlan): Promise<Series[]> {
  const all: Series[] = []
  for (const part of plan.parts) {
    const folder = join(plan.scratch, part)
    const app = ["example", "restart"].includes(part)
      ? copyExample(folder)
      : generateWebApp(folder, plan.lines, plan.sdk.framework)
    let number = 0
    const edit: Edit = part === "restart" ? app.restart : app.body
    const next = (): ReturnType<Edit> => edit(++number)
    const ours = await measureOurs(plan, part, app, next)
    const stock = part !== "saves" && plan.stockEdits > 0 ? await measureStock(plan, part, app, next) : []
    all.push({ part, ours, stock })
  }
  return all
}

async function measureOurs(
  plan: ReloadPlan,
  part: Part,
  { project }: WebApp,
  next: () => ReturnType<Edit>,
): Promise<ReloadSample[]> {
  const { commands, home, progress } = plan
  const cwd = dirname(project)
  progress(`${part}: starting fslive run`)
  const server = await Server.start(commands, fsliveCommand(home, cwd, ["run", "--proj", project]))
  const status = await statusOf(plan)
  const client = clientOf(status)
  const count = warmUps + (part === "saves" ? plan.saves : plan.edits)
  const expected = part === "restart" ? "restarted" : "patched"
  const samples: ReloadSample[] = []
  try {
    await client.follow()
    while (samples.length < count) {
      await delay(plan.pauseMs)
      const save = next()
      const milliseconds = await server.time(save)
      const { event } = await client.next("reload", ({ outcome }) => !["unchanged", "errors"].includes(outcome))
      if (event.outcome !== expected)
        throw new FsliveError("unavailable", `A save was ${event.outcome}, not ${expected}: ${event.reason}`)
      // The survey comes after the new code has begun to answer.
      const phases = Object.fromEntries(Object.entries(event.phases).filter(([name]) => name !== "survey"))
      const [compilerBytes = 0, differBytes = 0] = hostBytes(status.pid, ["HostedCompilerServer", "Fslive.Differ"])
      samples.push({ file: save.file, milliseconds, phases, compilerBytes, differBytes })
      progress(`${part}: fslive ${samples.length}/${count}, ${Math.round(milliseconds)} ms`)
    }
  } finally {
    client.close()
  }
  await stopDaemon(plan)
  commands.endLeftovers()
  return samples.slice(warmUps)
}

async function measureStock(
  { commands, home, progress, sdk, pauseMs, stockEdits }: ReloadPlan,
  part: Part,
  { project }: WebApp,
  next: () => ReturnType<Edit>,
): Promise<number[]> {
  progress(`${part}: starting dotnet watch run`)
  const server = await Server.start(commands, {
    program: sdk.dotnet,
    args: ["watch", "run", "--non-interactive"],
    cwd: dirname(project),
    env: { MSBUILDNODEHANDSHAKESALT: home, DOTNET_WATCH_SUPPRESS_LAUNCH_BROWSER: "1" },
  })
  const times: number[] = []
  while (times.length < warmUps + stockEdits) {
    // It loads the projects again after each start, and misses a save that comes before it watches.
    await delay(Math.max(pauseMs, 3000))
    times.push(await server.time(next()))
    progress(`${part}: dotnet watch ${times.length}/${warmUps + stockEdits}, ${Math.round(times.at(-1) ?? 0)} ms`)
  }
  commands.endLeftovers()
  return times.slice(warmUps)
}
