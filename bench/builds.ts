import { writeFileSync } from "node:fs"
import { basename, dirname, join } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../src/base/errors.ts"
import { fsliveCommand, timed } from "./commands.ts"
import { fslive, stopDaemon } from "./daemon.ts"
import { bodyStarts, type Site, spreadSites } from "./edits.ts"
import { type Plan, warmUps } from "./plan.ts"
import { compare, comparisonTable, describeMachine } from "./report.ts"

type Build = (...args: string[]) => Promise<string>

const noOpRuns = 3

/** Times dotnet build after body edits, with the MSBuild import and without. */
export async function measureBuilds(plan: Plan, timesStock: boolean): Promise<{ results: object; report: string }> {
  const { subject, commands, home, editor, progress } = plan
  const cwd = dirname(subject.path)
  const targets = join(home, "FastBuild.targets")
  // Nodes with this salt are ours alone, to reuse and to end.
  const env = { MSBUILDNODEHANDSHAKESALT: home, FSLIVE_HOME: home, CustomAfterDirectoryBuildTargets: targets }
  const framework = subject.framework ? ["--framework", subject.framework] : []
  const plain: Build = (...args) =>
    commands.run({
      program: subject.dotnet,
      args: ["build", subject.path, "--no-restore", ...framework, ...args],
      cwd,
      env,
    })

  progress("fslive: restoring and building")
  await fslive(plan, ["build", "--no-incremental", "-nodeReuse:false"])
  writeFileSync(targets, await commands.run(fsliveCommand(home, cwd, ["build", "--print-import"])))
  const { sites, times } = await measureAccelerated(plan, (...args) => plain("-p:FastBuildFromCache=true", ...args))
  await stopDaemon(plan)
  editor.restore()
  const stock = timesStock ? await measurePlain(plan, plain, sites) : undefined
  editor.restore()
  const rows = [
    ...compare("Accelerated dotnet build", times, "dotnet build", stock?.edits),
    ...compare("Nothing to build", stock?.noOps ?? [], "", undefined),
  ]
  return {
    results: { subject, builds: { accelerated: times, ...stock } },
    report: [
      `${basename(subject.path)}, built after edits to ${subject.library}`,
      describeMachine(subject.sdkVersion),
      "",
      comparisonTable(rows),
    ].join("\n"),
  }
}

async function measureAccelerated(plan: Plan, build: Build): Promise<{ sites: Site[]; times: number[] }> {
  const { subject, editor } = plan
  const candidates = spreadSites(subject.libraryFiles, (lines) => bodyStarts(lines, plan.inline))
  const sites: Site[] = []
  const times: number[] = []
  while (sites.length < warmUps + plan.edits) {
    const site = candidates.shift()
    if (!site)
      throw new FsliveError("usage", `${subject.library} has no function body to edit. Try --inline or --library.`)
    plan.progress(`accelerated dotnet build ${sites.length + 1}/${warmUps + plan.edits}, ${basename(site.file)}`)
    // A warm-up shows that the daemon really compiles.
    const verbosity = sites.length < warmUps ? ["-v:n"] : []
    let printed: string | undefined
    await delay(plan.pauseMs)
    const time = await timed(async () => {
      writeFileSync(site.file, editor.edit(site))
      printed = await build(...verbosity).catch(() => undefined)
    })
    if (printed === undefined) {
      writeFileSync(site.file, editor.undo(site))
      await build()
      continue
    }
    if (verbosity.length > 0 && !printed.includes("fslive compiled"))
      throw new FsliveError("unavailable", /fslive left .*/.exec(printed)?.[0] ?? "The build did not ask the daemon.")
    candidates.push(site)
    sites.push(site)
    times.push(time)
  }
  return { sites, times: times.slice(warmUps) }
}

async function measurePlain(plan: Plan, build: Build, sites: Site[]): Promise<{ edits: number[]; noOps: number[] }> {
  const chosen = sites.slice(0, warmUps + plan.stockEdits)
  const edits: number[] = []
  const noOps: number[] = []
  await build()
  for (const site of chosen) {
    plan.progress(`dotnet build ${edits.length + 1}/${chosen.length}`)
    await delay(plan.pauseMs)
    edits.push(await timed(() => (writeFileSync(site.file, plan.editor.edit(site)), build())))
  }
  while (noOps.length < noOpRuns) {
    await delay(plan.pauseMs)
    noOps.push(await timed(build))
  }
  return { edits: edits.slice(warmUps), noOps }
}
