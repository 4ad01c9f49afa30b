import { writeFileSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import { timed } from "./commands.ts"
import type { Site } from "./edits.ts"
import { type Plan, warmUps } from "./plan.ts"

export type Stock = {
  readonly builds: readonly number[]
  readonly tests: readonly number[]
  readonly scripts: readonly number[]
}

/** Makes the same edits for the stock tools, with their defaults: incremental builds and reused nodes. */
export async function measureStock(plan: Plan, sites: readonly Site[], testsFail: boolean): Promise<Stock> {
  const { subject, commands, editor, progress } = plan
  // Nodes with this salt are ours alone, to reuse and to end.
  const env = { MSBUILDNODEHANDSHAKESALT: plan.home }
  const dotnet = (args: readonly string[], codes?: number[]): Promise<string> =>
    commands.run({ program: subject.dotnet, args, cwd: dirname(subject.path), env }, codes)
  const build = ["build", subject.path, ...(subject.framework ? ["--framework", subject.framework] : [])]

  async function series(name: string, run: (site: Site) => Promise<unknown>): Promise<number[]> {
    const times: number[] = []
    for (const [index, site] of sites.entries()) {
      progress(`${name} ${index + 1}/${sites.length}, ${basename(site.file)}`)
      times.push(await timed(() => run(site)))
    }
    return times.slice(warmUps)
  }

  const afterEdit = (name: string, lines: readonly (readonly string[])[], codes?: number[]): Promise<number[]> =>
    series(name, async (site) => {
      writeFileSync(site.file, editor.edit(site))
      for (const args of lines) await dotnet(args, codes)
    })

  progress("dotnet: restoring and building")
  await dotnet(build)
  const builds = await afterEdit("dotnet build", [[...build, "--no-restore"]])
  const testCodes = testsFail ? [0, 1, 2, 3] : [0]
  const tests = subject.stockTests.length > 0 ? await afterEdit("dotnet test", subject.stockTests, testCodes) : []
  const script = join(plan.home, "one-line.fsx")
  writeFileSync(script, 'printfn "%d" (1+1)\n')
  const scripts = await series("dotnet fsi", () => dotnet(["fsi", script]))
  return { builds, tests, scripts }
}
