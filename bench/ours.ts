import { basename } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import { FsliveError } from "../src/base/errors.ts"
import type { Client } from "./client.ts"
import { timed } from "./commands.ts"
import { fslive, startDaemon } from "./daemon.ts"
import { bodyStarts, type Site, spreadSites } from "./edits.ts"
import { type Part, type Plan, warmUps } from "./plan.ts"
import { measureQuestions, type Questions } from "./questions.ts"
import { type Usage, usageOf } from "./resources.ts"
import { measureVerdicts, type Verdicts } from "./verdicts.ts"

export type Sample = {
  readonly file: string
  readonly milliseconds: number
  readonly phases: Readonly<Record<string, number>>
}

type Diagnostics = {
  /** The sites that compiled, in order, warm-ups first. */
  readonly sites: readonly Site[]
  readonly skipped: number
  readonly samples: readonly Sample[]
}

export type Ours = {
  readonly routes: readonly string[]
  readonly diagnostics: Diagnostics | undefined
  readonly questions: Questions | undefined
  readonly verdicts: Verdicts | undefined
  readonly evaluations: readonly number[]
  readonly usages: readonly Usage[]
  readonly idleCpuPercent: number | undefined
}

export async function measureOurs(plan: Plan): Promise<Ours> {
  const daemon = await startDaemon(plan, true)
  const { client, pid } = daemon
  const wants = (...parts: Part[]): boolean => parts.some((part) => plan.parts.includes(part))
  const usages: Usage[] = []
  const rest = async (): Promise<void> => {
    await delay(plan.pauseMs)
    const usage = usageOf(pid)
    if (usage) usages.push(usage)
  }
  try {
    await client.follow()
    const diagnostics = wants("diagnostics", "questions") ? await measureDiagnostics(plan, client, rest) : undefined
    const questions = wants("questions")
      ? await measureQuestions({ plan, sites: diagnostics?.sites ?? [], rest }, daemon)
      : undefined
    const runsTests = plan.subject.stockTests.length > 0 && wants("verdicts", "tests", "recording")
    const verdicts = runsTests ? await measureVerdicts(plan, daemon, rest) : undefined
    const evaluations = wants("eval") ? await measureEvaluations(plan, rest) : []
    const idleCpuPercent = wants("idle") ? await measureIdle(plan, pid) : undefined
    await rest()
    const projects = (await client.call("status", {})).workspaces.flatMap((workspace) => workspace.projects)
    const routes = [...new Set(projects.map(({ route }) => route))]
    return { routes, diagnostics, questions, verdicts, evaluations, usages, idleCpuPercent }
  } finally {
    client.close()
  }
}

async function measureDiagnostics(plan: Plan, client: Client, rest: () => Promise<void>): Promise<Diagnostics> {
  const candidates = spreadSites(plan.subject.libraryFiles, (lines) => bodyStarts(lines, plan.inline))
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
    const { start, event, at } = await client.save({ file: site.file, text: plan.editor.edit(site) })
    if (event.ok) {
      sites.push(site)
      samples.push({ file: basename(site.file), milliseconds: at - start, phases: event.phases })
    } else {
      refused.add(site)
      await client.save({ file: site.file, text: plan.editor.undo(site) })
    }
  }
  plan.editor.restore()
  return { sites, skipped: refused.size, samples: samples.slice(warmUps) }
}

async function measureEvaluations(plan: Plan, rest: () => Promise<void>): Promise<number[]> {
  plan.progress("fslive: eval")
  const times: number[] = []
  while (times.length < warmUps + plan.edits) {
    times.push(await timed(() => fslive(plan, ["eval", "1+1"])))
    await rest()
  }
  return times.slice(warmUps)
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
