import { readFileSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { timed } from "./commands.ts"
import type { Ours } from "./ours.ts"
import { type Plan, warmUps } from "./plan.ts"
import type { Series } from "./verdicts.ts"

export type Stock = Readonly<Record<"builds" | "failing" | "smallTests" | "largeTests" | "scripts", readonly number[]>>

/** Makes the same edits for the stock tools, with their defaults: incremental builds and reused nodes. */
export async function measureStock(plan: Plan, { diagnostics, verdicts, evaluations }: Ours): Promise<Stock> {
  const { subject, commands, editor, progress } = plan
  // Nodes with this salt are ours alone, to reuse and to end.
  const env = { MSBUILDNODEHANDSHAKESALT: plan.home }
  const dotnet = (args: readonly string[], codes?: number[]): Promise<string> =>
    commands.run({ program: subject.dotnet, args, cwd: dirname(subject.path), env }, codes)
  const build = ["build", subject.path, ...(subject.framework ? ["--framework", subject.framework] : [])]

  async function series<T>(name: string, all: readonly T[], run: (item: T) => Promise<unknown>): Promise<number[]> {
    const items = all.slice(0, warmUps + plan.stockEdits)
    const times: number[] = []
    for (const item of items) {
      progress(`${name} ${times.length + 1}/${items.length}`)
      times.push(await timed(() => run(item)))
    }
    return times.slice(warmUps)
  }

  const testAfter = (edits: Series | undefined, codes: number[]): Promise<number[]> =>
    series("dotnet test", edits?.saves ?? [], async ({ file, text }) => {
      const original = readFileSync(file)
      writeFileSync(file, text)
      for (const args of subject.stockTests) await dotnet(args, codes)
      writeFileSync(file, original)
    })

  progress("dotnet: restoring and building")
  await dotnet(build)
  const builds = await series("dotnet build", diagnostics?.sites ?? [], (site) => {
    writeFileSync(site.file, editor.edit(site))
    return dotnet([...build, "--no-restore"])
  })
  editor.restore()
  const script = join(plan.home, "one-line.fsx")
  writeFileSync(script, 'printfn "%d" (1+1)\n')
  const scriptRuns = Array.from({ length: evaluations.length && warmUps + evaluations.length })
  return {
    builds,
    failing: await testAfter(verdicts?.failing, [0, 1, 2, 3]),
    smallTests: await testAfter(verdicts?.smallTests, [0]),
    largeTests: await testAfter(verdicts?.largeTests, [0]),
    scripts: await series("dotnet fsi", scriptRuns, () => dotnet(["fsi", script])),
  }
}
