import { rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { folderOf } from "../../src/workspace/workspaces.ts"
import { fsliveCommand, timed } from "../commands.ts"
import type { Save } from "../edits.ts"
import { generateSolution } from "../generate.ts"
import type { ScalePlan } from "./plan.ts"
import type { Shop } from "./shop.ts"

/** Builds the hosts and fetches the packages, which only the very first use pays for. */
export async function prime({ scratch, sdk, commands, home }: ScalePlan): Promise<void> {
  const folder = join(scratch, "primer")
  generateSolution(folder, 100, sdk.framework)
  for (const args of [["test"], ["eval", "1"], ["stop"]]) await commands.run(fsliveCommand(home, folder, args))
}

export function timeFslive({ commands, home }: ScalePlan, shop: Shop, args: readonly string[]): Promise<number> {
  return timed(() => commands.run(fsliveCommand(home, shop.folder, args)))
}

/** With no daemon running, and with nothing kept of what fslive did with this solution before. */
export async function timeFirstUse(plan: ScalePlan, shop: Shop, args: readonly string[]): Promise<number> {
  await timeFslive(plan, shop, ["stop"])
  rmSync(folderOf(shop.target, plan.home), { recursive: true, force: true })
  return timeFslive(plan, shop, args)
}

/** With the stock tools' defaults: incremental builds and reused nodes. */
export function timeDotnet(
  { commands, home, sdk }: ScalePlan,
  shop: Shop,
  args: string[],
  save?: Save,
): Promise<number> {
  if (save) writeFileSync(save.file, save.text)
  // Nodes with this salt are ours alone, to reuse and to end.
  const env = { MSBUILDNODEHANDSHAKESALT: home }
  return timed(() => commands.run({ program: sdk.dotnet, args, cwd: shop.folder, env }))
}
