import { readFileSync, writeFileSync } from "node:fs"
import { basename, dirname } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../src/base/errors.ts"
import type { GenerationEvent } from "../src/operations/events.ts"
import type { OutputOf } from "../src/operations/index.ts"
import { isProjectFile } from "../src/projects/solution-file.ts"
import { type Arrival, Client } from "./client.ts"
import { fsliveCommand, timed } from "./commands.ts"
import type { Site } from "./edits.ts"
import { type Plan, warmUps } from "./plan.ts"
import { type Usage, usageOf } from "./resources.ts"

export type Sample = {
  readonly file: string
  readonly milliseconds: number
  readonly phases: Readonly<Record<string, number>>
}

export type Ours = {
  /** The sites that compiled, in order, warm-ups first. */
  readonly sites: readonly Site[]
  readonly skipped: number
  readonly routes: readonly string[]
  readonly diagnostics: readonly Sample[]
  readonly verdicts: readonly Sample[]
  readonly tests: { readonly ran: number; readonly failed: number } | undefined
  readonly evaluations: readonly number[]
  readonly usages: readonly Usage[]
  readonly idleCpuPercent: number | undefined
}

export function fslive({ commands, subject, home }: Plan, args: readonly string[], codes?: number[]): Promise<string> {
  return commands.run(fsliveCommand(home, dirname(subject.path), args), codes)
}

export async function measureOurs(plan: Plan, candidates: readonly Site[]): Promise<Ours> {
  const { path, framework } = plan.subject
  const named = { [isProjectFile(path) ? "proj" : "sln"]: path, ...(framework && { framework }) }
  const flags = Object.entries(named).flatMap(([name, value]) => [`--${name}`, value])
  const askStatus = async (): Promise<OutputOf<"status">> =>
    JSON.parse(await fslive(plan, ["status", "--json"])) as OutputOf<"status">

  plan.progress("fslive: loading and compiling")
  await fslive(plan, ["check", ...flags])
  const { pid, url, tokenFile } = await askStatus()
  const client = new Client(url, readFileSync(tokenFile, "utf8").trim())
  const usages: Usage[] = []
  const rest = async (): Promise<void> => {
    await delay(plan.pauseMs)
    const usage = usageOf(pid)
    if (usage) usages.push(usage)
  }
  try {
    await client.follow()
    const { sites, skipped, diagnostics } = await measureDiagnostics(plan, client, candidates, rest)
    const hasTests = plan.subject.stockTests.length > 0
    await client.watch({ directory: dirname(path), ...named })
    const { verdicts, tests } = hasTests
      ? await measureVerdicts(plan, client, sites, rest)
      : { verdicts: [], tests: undefined }

    plan.progress("fslive: eval")
    const evaluations: number[] = []
    for (let run = 0; run < sites.length; run++) {
      evaluations.push(await timed(() => fslive(plan, ["eval", "1+1", ...flags])))
      await rest()
    }
    const idleCpuPercent = await measureIdle(plan, pid)
    await rest()
    const projects = (await askStatus()).workspaces.flatMap((workspace) => workspace.projects)
    const routes = [...new Set(projects.map(({ route }) => route))]
    return {
      sites,
      skipped,
      routes,
      diagnostics,
      verdicts,
      tests,
      evaluations: evaluations.slice(warmUps),
      usages,
      idleCpuPercent,
    }
  } finally {
    client.close()
  }
}

async function measureDiagnostics(
  plan: Plan,
  client: Client,
  candidates: readonly Site[],
  rest: () => Promise<void>,
): Promise<{ sites: Site[]; skipped: number; diagnostics: Sample[] }> {
  const sites: Site[] = []
  const samples: Sample[] = []
  const refused = new Set<Site>()
  for (let turn = 0; sites.length < warmUps + plan.edits; turn++) {
    const site = candidates[turn % candidates.length]
    if (!site || refused.size === candidates.length)
      throw new FsliveError("usage", `${plan.subject.library} has no function body to edit. Try --inline or --library.`)
    if (refused.has(site)) continue
    plan.progress(`fslive: diagnostics ${sites.length + 1}/${warmUps + plan.edits}, ${basename(site.file)}`)
    await rest()
    const { start, event, at } = await save(client, site, plan.editor.edit(site))
    if (event.ok) {
      sites.push(site)
      samples.push({ file: basename(site.file), milliseconds: at - start, phases: event.phases })
    } else {
      refused.add(site)
      await save(client, site, plan.editor.undo(site))
    }
  }
  return { sites, skipped: refused.size, diagnostics: samples.slice(warmUps) }
}

async function measureVerdicts(
  plan: Plan,
  client: Client,
  sites: readonly Site[],
  rest: () => Promise<void>,
): Promise<Pick<Ours, "verdicts" | "tests">> {
  const { event: first } = await client.next("tests", () => true)
  const samples: Sample[] = []
  let tests = { ran: first.ran, failed: first.counts.failed }
  for (const [index, site] of sites.entries()) {
    plan.progress(`fslive: verdict ${index + 1}/${sites.length}, ${basename(site.file)}`)
    await rest()
    const compiled = await save(client, site, plan.editor.edit(site))
    const { event, at } = await client.next("tests", ({ generation }) => generation >= compiled.event.generation)
    const problem = event.problems[0]?.message ?? (event.counts.stale > 0 ? "The edit did not compile." : undefined)
    if (problem) throw new FsliveError("unavailable", `There is no verdict to time. ${problem}`)
    const phases = { diagnostics: compiled.at - compiled.start, ...event.phases }
    samples.push({ file: basename(site.file), milliseconds: at - compiled.start, phases })
    tests = { ran: Math.min(tests.ran, event.ran), failed: Math.max(tests.failed, event.counts.failed) }
  }
  return { verdicts: samples.slice(warmUps), tests }
}

async function save(
  client: Client,
  { file }: Site,
  text: string,
): Promise<Arrival<GenerationEvent> & { start: number }> {
  const start = performance.now()
  writeFileSync(file, text)
  return { start, ...(await client.next("generation", ({ changedFiles }) => changedFiles.includes(file))) }
}

async function measureIdle({ idleSeconds, progress }: Plan, pid: number): Promise<number | undefined> {
  progress("fslive: idle")
  // Standby processes are still starting just after a save.
  await delay(idleSeconds * 500)
  const before = usageOf(pid)
  await delay(idleSeconds * 1000)
  const after = usageOf(pid)
  return before && after && (100 * (after.cpuSeconds - before.cpuSeconds)) / idleSeconds
}
