import { lstatSync, readdirSync } from "node:fs"
import { join } from "node:path"
import { attempt } from "../../src/base/attempt.ts"
import { folderOf } from "../../src/workspace/workspaces.ts"
import type { Save } from "../edits.ts"
import { chanceFor } from "../mutation/order.ts"
import type { ProcessKind } from "../resources.ts"
import type { Desk } from "./desk.ts"
import type { ScalePlan } from "./plan.ts"
import type { Shop } from "./shop.ts"

export type Level = {
  readonly afterSaves: number
  /** Of the same body edits each time, until both the verdict and the patch. */
  readonly latencies: readonly number[]
  readonly processes: readonly ProcessKind[]
  readonly scratchBytes: number
  /** The rest of the workspace's folder. */
  readonly cacheBytes: number
}

const savesBeforeFirstLevel = 100
const savesPerEvaluation = 10

/** Mixed saves with a watch, the app and a session open. Returns the level early on, and at the end. */
export async function measureDay(plan: ScalePlan, desk: Desk): Promise<Level[]> {
  const workspaceFolder = folderOf(desk.shop.target, plan.home)
  const levels: Level[] = []
  let count = 0
  for (const target of [Math.min(savesBeforeFirstLevel, plan.saves / 2), plan.saves]) {
    while (count < target)
      for (const save of savesAt(desk.shop, plan.seed, count)) {
        await desk.save(save)
        if (++count % savesPerEvaluation === 0) await desk.evaluate()
        if (count % 100 === 0) plan.progress(`fslive: save ${count}/${plan.saves}`)
      }
    const samples = await desk.series(plan.edits, (turn) => desk.save(desk.shop.body(turn)))
    const scratchBytes = bytesUnder(join(workspaceFolder, "scratch"))
    levels.push({
      afterSaves: count,
      latencies: samples.map(({ milliseconds }) => milliseconds),
      processes: await desk.processes(),
      scratchBytes,
      cacheBytes: bytesUnder(workspaceFolder) - scratchBytes,
    })
  }
  return levels
}

/** One save, or two of which the second takes back the first. */
function* savesAt(shop: Shop, seed: number, count: number): Generator<Save> {
  const [share, turn] = [chanceFor(seed, `kind ${count}`), Math.floor(chanceFor(seed, `place ${count}`) * 1e6)]
  if (share < 0.55) yield shop.body(turn)
  else if (share < 0.75) yield shop.test(turn)
  else if (share < 0.8) yield shop.addedFunction(turn)
  else if (share < 0.81) yield shop.signature()
  else {
    const [save, undo] = shop.withUndo(() => (share < 0.92 ? shop.typeError(turn) : shop.body(turn)))
    yield save
    yield undo()
  }
}

/** Links are not followed, and a file with several names counts once. */
function bytesUnder(folder: string, seen = new Set<number>()): number {
  let bytes = 0
  for (const name of attempt(() => readdirSync(folder)) ?? []) {
    const stats = attempt(() => lstatSync(join(folder, name)))
    if (stats?.isDirectory()) bytes += bytesUnder(join(folder, name), seen)
    else if (stats && !seen.has(stats.ino) && seen.add(stats.ino)) bytes += stats.size
  }
  return bytes
}
