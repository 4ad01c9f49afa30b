import { join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { keepAfterMs } from "../../src/workspace/live-workspace.ts"
import { range } from "../generate.ts"
import type { Sample } from "../ours.ts"
import { warmUps } from "../plan.ts"
import type { ProcessKind } from "../resources.ts"
import { type Level, measureDay } from "./day.ts"
import { Desk, type Timed } from "./desk.ts"
import type { Part, ScalePlan } from "./plan.ts"
import { formatScaleReport, formatSize } from "./report.ts"
import { Shop } from "./shop.ts"
import { prime, timeDotnet, timeFirstUse, timeFslive } from "./starts.ts"

/** In milliseconds. */
export type Figures = Partial<{
  unbuilt: number
  seenBefore: number
  built: number[]
  firstEvaluation: number[]
  cleanStockTest: number
  builtStockTest: number[]
  verdicts: Timed[]
  patches: Sample[]
  addedFunctions: Timed[]
  signatures: Timed[]
  stockAddedFunctions: number[]
  stockSignatures: number[]
  processes: ProcessKind[]
  day: Level[]
}>

export type Size = { readonly lines: number; readonly figures: Figures }

type Bench = {
  readonly plan: ScalePlan
  readonly shop: Shop
  readonly wants: (...parts: Part[]) => boolean
  /** Takes a result, and shows it at once. */
  readonly note: (found: Figures) => void
}

const signatureEdits = 4
const builtStarts = 2

/** Each size is compiled once by fslive and once by the stock tools, and every part works from those two. */
export async function measureScale(plan: ScalePlan): Promise<{ results: object; report: string }> {
  plan.progress("fslive: building the hosts")
  await prime(plan)
  const sizes: Size[] = []
  for (const lines of plan.sizes) {
    const shop = new Shop(join(plan.scratch, `shop-${lines}`), lines, plan.sdk.framework)
    const figures: Figures = {}
    const bench: Bench = {
      plan,
      shop,
      wants: (...parts) => parts.some((part) => plan.parts.includes(part) && (part !== "day" || sizes.length === 0)),
      note: (found) => (Object.assign(figures, found), plan.progress(formatSize({ lines, figures: found }))),
    }
    if (!bench.wants(...plan.parts)) continue
    await measureUnbuilt(bench)
    if (plan.stockEdits > 0 && bench.wants("start", "signatures")) await measureBuilt(bench)
    plan.commands.endLeftovers()
    sizes.push({ lines, figures })
  }
  return { results: { sizes }, report: formatScaleReport(sizes, plan.sdk.version) }
}

async function measureUnbuilt(bench: Bench): Promise<void> {
  const { plan, shop, wants, note } = bench
  plan.progress(`fslive: the first verdict on ${shop.lines} lines`)
  note({ unbuilt: await timeFirstUse(plan, shop, ["test"]) })
  const desk = await Desk.open(plan, shop)
  await measureSaves(bench, desk)
  await desk.close()
  // The images are stored after a pause. Linking them gets a second for each 10,000 lines.
  if (wants("start")) await delay(keepAfterMs + shop.lines / 10)
  await timeFslive(plan, shop, ["stop"])
  if (wants("start")) note({ seenBefore: await timeFslive(plan, shop, ["test"]) })
  await timeFslive(plan, shop, ["stop"])
}

async function measureSaves({ plan, shop, wants, note }: Bench, desk: Desk): Promise<void> {
  const counted = async <T>(count: number, step: (turn: number) => Promise<T>): Promise<T[]> =>
    (await desk.series(warmUps + count, step)).slice(warmUps)
  if (wants("signatures")) {
    note({ addedFunctions: await desk.series(signatureEdits, () => desk.check(shop.addedFunction())) })
    note({ signatures: await desk.series(signatureEdits, () => desk.check(shop.signature())) })
  }
  if (wants("bodies")) {
    await desk.watch()
    note({ verdicts: await counted(plan.edits, (turn) => desk.save(shop.body(turn))) })
    desk.stopWatching()
    await desk.runApp()
    note({ patches: await counted(plan.edits, (turn) => desk.patch(turn)) })
  }
  if (!wants("memory", "day")) return
  await desk.runApp()
  await desk.evaluate()
  await desk.watch()
  if (wants("memory")) {
    await desk.series(plan.edits, (turn) => desk.save(shop.body(turn)))
    await desk.evaluate()
    note({ processes: await desk.processes() })
  }
  if (wants("day")) note({ day: await measureDay(plan, desk) })
}

async function measureBuilt({ plan, shop, wants, note }: Bench): Promise<void> {
  const repeated = async (count: number, work: () => Promise<number>): Promise<number[]> => {
    const times: number[] = []
    for (const _ of range(count)) times.push(await work())
    return times
  }
  plan.progress(`dotnet: a clean test of ${shop.lines} lines`)
  note({ cleanStockTest: await timeDotnet(plan, shop, ["test"]) })
  // dotnet test passes over the projects that no test needs.
  await timeDotnet(plan, shop, ["build", "--no-restore"])
  if (wants("start")) {
    note({ builtStockTest: await repeated(builtStarts, () => timeDotnet(plan, shop, ["test"])) })
    note({ built: await repeated(builtStarts, () => timeFirstUse(plan, shop, ["test"])) })
    note({ firstEvaluation: await repeated(1, () => timeFirstUse(plan, shop, ["eval", "Reports.Part1.stamp ()"])) })
    await timeFslive(plan, shop, ["stop"])
  }
  if (!wants("signatures")) return
  const build = ["build", "--no-restore"]
  note({
    stockAddedFunctions: await repeated(plan.stockEdits, () => timeDotnet(plan, shop, build, shop.addedFunction())),
  })
  note({ stockSignatures: await repeated(plan.stockEdits, () => timeDotnet(plan, shop, build, shop.signature())) })
}
