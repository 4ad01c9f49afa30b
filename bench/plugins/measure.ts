import { readFileSync, writeFileSync } from "node:fs"
import { dirname } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../../src/base/errors.ts"
import { timed } from "../commands.ts"
import { type Daemon, startDaemon, stopDaemon } from "../daemon.ts"
import { bodyStarts, Editor, type Save, type Site, spreadSites } from "../edits.ts"
import { type Setting, warmUps } from "../plan.ts"
import { compare, comparisonTable, describeMachine, median } from "../report.ts"
import { configure, everyPlugin, installTools } from "./set-up.ts"

export type PluginPlan = Setting & { readonly edits: number; readonly stockEdits: number; readonly pauseMs: number }

type Bench = { readonly plan: PluginPlan; readonly daemon: Daemon; readonly editor: Editor }

const batchSize = 10
const formatLimitMs = 60_000

/** Times the verdict with every plugin and with none, formatting on save, and counts the batches of ten saves. */
export async function measurePlugins(plan: PluginPlan): Promise<{ results: object; report: string }> {
  await installTools(plan)
  configure(plan, {})
  const daemon = await startDaemon(plan, true)
  const { client, place } = daemon
  const bench = { plan, daemon, editor: new Editor() }
  const use = async (plugins: object): Promise<void> => {
    configure(plan, plugins)
    const failed = (await client.call("check", place)).diagnostics.find(({ code }) => code.startsWith("plugin-"))
    if (failed) throw new FsliveError("unavailable", failed.message)
  }
  // An edit of a formatted file stays formatted, so each save makes one generation.
  configure(plan, { format: "check" })
  await client.call("pluginCommand", { ...place, plugin: "format", command: "all" })
  await use({})
  await client.follow()
  await client.watch(place)
  const { event: first } = await client.next("tests", () => true)
  const { workspaces } = await client.call("status", {})
  const projects = workspaces.flatMap((workspace) => workspace.projects)
  const suites = projects.filter(({ name }) => first.runners.some(({ project }) => project === name))

  const sites = await compilingSites(bench)
  const before = await verdicts(bench, sites, "no plugin")
  plan.progress("fslive: the first run of every plugin")
  await use(
    everyPlugin(
      plan,
      suites.map(({ path }) => path),
    ),
  )
  const withAll = await verdicts(bench, sites, "every plugin")
  const { times: formatting, saves } = await formatsOnSave(bench, sites)
  await client.call("check", place)
  const batch = await saveTogether(bench)
  await use({})
  const withNone = [...before, ...(await verdicts(bench, sites, "no plugin, again"))]
  client.close()
  await stopDaemon(plan)
  const cold = plan.stockEdits > 0 ? await coldFantomas(plan, saves.slice(0, warmUps + plan.stockEdits)) : undefined

  const rows = [
    ...compare("Format on save", formatting, "dotnet fantomas", cold),
    ...compare("Verdict, no plugin", withNone, "", undefined),
    ...compare("Verdict, every plugin", withAll, "", undefined),
  ]
  const lines = [
    `With every plugin, the verdict takes ${(median(withAll) / median(withNone)).toFixed(2)} times as long`,
    `${batch.files} files saved together came in batches of: ${batch.sizes.join(", ")}`,
  ]
  return {
    results: { formatting, cold, withNone, withAll, batch },
    report: `${describeMachine(plan.subject.sdkVersion)}\n\n${comparisonTable(rows)}\n\n${lines.join("\n")}`,
  }
}

/** Trying each one also warms the compiler and the test host, for all series alike. */
async function compilingSites({ plan, daemon: { client }, editor }: Bench): Promise<Site[]> {
  const sites: Site[] = []
  for (const site of spreadSites(plan.subject.libraryFiles, (lines) => bodyStarts(lines, plan.inline))) {
    if (sites.length === warmUps + plan.edits) break
    let { event } = await client.save({ file: site.file, text: editor.edit(site) })
    if (event.ok) sites.push(site)
    else ({ event } = await client.save({ file: site.file, text: editor.undo(site) }))
    await client.next("tests", ({ generation }) => generation >= event.generation)
  }
  return sites
}

async function verdicts(
  { plan, daemon: { client }, editor }: Bench,
  sites: readonly Site[],
  name: string,
): Promise<number[]> {
  const times: number[] = []
  for (const site of sites) {
    plan.progress(`fslive: ${name}, edit ${times.length + 1}/${sites.length}`)
    await delay(plan.pauseMs)
    const { start, event } = await client.save({ file: site.file, text: editor.edit(site) })
    times.push((await client.next("tests", ({ generation }) => generation >= event.generation)).at - start)
  }
  return times.slice(warmUps)
}

async function formatsOnSave(
  { plan, editor }: Bench,
  sites: readonly Site[],
): Promise<{ times: number[]; saves: Save[] }> {
  const times: number[] = []
  const saves: Save[] = []
  for (const site of sites) {
    plan.progress(`fslive: format on save ${times.length + 1}/${sites.length}`)
    const save = { file: site.file, text: editor.edit(site).replace("KeepAlive(", "KeepAlive(   ") }
    await delay(plan.pauseMs)
    times.push(await timed(() => saveUntilRewritten(save)))
    saves.push(save)
  }
  return { times: times.slice(warmUps), saves }
}

async function saveUntilRewritten({ file, text }: Save): Promise<void> {
  const limit = AbortSignal.timeout(formatLimitMs)
  writeFileSync(file, text)
  while (readFileSync(file, "utf8") === text) {
    if (limit.aborted) throw new FsliveError("unavailable", `${file} was not formatted. Is it in .fantomasignore?`)
    await delay(2)
  }
}

async function saveTogether({ plan, daemon: { client, place } }: Bench): Promise<{ files: number; sizes: number[] }> {
  const take = async (): Promise<number[]> =>
    (await client.call("pluginCommand", { ...place, plugin: "batches", command: "take" })).data as number[]
  const files = [...plan.subject.libraryFiles, ...plan.subject.testFiles].slice(0, batchSize)
  const texts = files.map((file) => `// Saved together.\n${readFileSync(file, "utf8").replace(/^\ufeff/, "")}`)
  await take()
  files.forEach((file, index) => writeFileSync(file, texts[index] ?? ""))
  // The watcher is to find them, and not the command.
  await client.next("generation", ({ changedFiles }) => changedFiles.includes(files.at(-1) ?? ""))
  await delay(plan.pauseMs)
  return { files: files.length, sizes: await take() }
}

async function coldFantomas({ subject, commands, progress }: PluginPlan, saves: readonly Save[]): Promise<number[]> {
  const times: number[] = []
  for (const { file, text } of saves) {
    progress(`dotnet fantomas ${times.length + 1}/${saves.length}`)
    writeFileSync(file, text)
    times.push(
      await timed(() =>
        commands.run({ program: subject.dotnet, args: ["fantomas", file], cwd: dirname(subject.path) }),
      ),
    )
  }
  return times.slice(warmUps)
}
