import { mkdtempSync, realpathSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import { FsliveError, messageOf } from "../src/base/errors.ts"
import { packageDirectory } from "../src/base/paths.ts"
import { printable } from "../src/base/text.ts"
import { onEndingSignal } from "../src/cli/signals.ts"
import { findSdk } from "../src/processes/sdk.ts"
import { killAllOwned } from "../src/processes/spawn.ts"
import { measureBuilds } from "./builds.ts"
import { Commands } from "./commands.ts"
import { stopDaemon } from "./daemon.ts"
import { Editor } from "./edits.ts"
import { generateSolution } from "./generate.ts"
import { checkMutants } from "./mutation/check.ts"
import { formatCheck, hasPassed } from "./mutation/report.ts"
import { defaults, readOptions } from "./options.ts"
import { measureOurs } from "./ours.ts"
import { parts, type Plan, type Rig, type Setting } from "./plan.ts"
import { measurePlugins } from "./plugins/measure.ts"
import { measureReload, parts as reloadParts, type ReloadPlan } from "./reload/measure.ts"
import { formatReloadReport } from "./reload/report.ts"
import { formatReport } from "./report.ts"
import { measureScale } from "./scale/measure.ts"
import { parts as scaleParts, sizes } from "./scale/plan.ts"
import { measureScripts } from "./scripts.ts"
import { measureSessions } from "./sessions/measure.ts"
import { formatSessionReport } from "./sessions/report.ts"
import { measureStock } from "./stock.ts"
import { copySubject } from "./subject.ts"

type Outcome = { readonly results: object; readonly report: string; readonly isWrong?: boolean }

const options = readOptions()
process.env.FSLIVE_CACHE ||= join(packageDirectory(), "node_modules", ".cache", "fslive")
const scratch = realpathSync(mkdtempSync(join(tmpdir(), "fslive-bench-")))
const commands = new Commands()
const interruption = new AbortController()
const rig: Rig = { scratch, home: join(scratch, "home"), commands, progress }
let ending: Promise<never> | undefined

onEndingSignal(() => void end(3))
try {
  const { results, report, isWrong } = await run()
  // The saves are whole files.
  const text = options.json
    ? JSON.stringify(results, (key, value: unknown) => (key === "saves" ? undefined : value))
    : printable(report)
  await new Promise((written) => process.stdout.write(`${text}\n`, written))
  await end(isWrong ? 1 : 0)
} catch (error) {
  if (!interruption.signal.aborted) progress(messageOf(error))
  await end(error instanceof FsliveError && error.code === "usage" ? 2 : 3)
}

function run(): Promise<Outcome> {
  if (options.scale) return measureShops()
  if (options.scripts) return measureExec()
  if (options.ui) return measureScreens()
  if (options.sessions) return measureRepl()
  if (options.reload) return measureApps()
  if (options.plugins) return measureWithPlugins()
  return options.mutants ? check(options.mutants) : measure()
}

async function prepare(): Promise<Setting> {
  const path =
    options.solution === undefined
      ? generateSolution(
          join(scratch, "generated"),
          options.generate ?? defaults.lines,
          (await findSdk(scratch)).framework,
        )
      : resolve(process.env.INIT_CWD ?? "", options.solution)
  const { library, framework } = options
  const tools = { buildDirectory: join(scratch, "load"), progress, signal: interruption.signal }
  const subject = await copySubject({ path, library, framework }, join(scratch, "copy"), tools)
  return { subject, inline: options.inline ?? false, seed: options.seed, ...rig }
}

async function check(mutants: number): Promise<Outcome> {
  const setting = await prepare()
  const results = await checkMutants(setting, mutants)
  return { results, report: formatCheck(setting.subject, results), isWrong: !hasPassed(results) }
}

async function measure(): Promise<Outcome> {
  const plan: Plan = {
    ...(await prepare()),
    parts: parts.filter((part) => options.part?.includes(part) ?? true),
    edits: options.edits,
    stockEdits: options.stockEdits ?? options.edits,
    pauseMs: options.pause,
    idleSeconds: options.idle,
    editor: new Editor(),
  }
  const outcomes = [
    ...(plan.parts.some((part) => part !== "builds") ? [await measureLoop(plan)] : []),
    ...(plan.parts.includes("builds") ? [await measureBuilds(plan, options.stock)] : []),
  ]
  return {
    results: Object.assign({}, ...outcomes.map(({ results }) => results)) as object,
    report: outcomes.map(({ report }) => report).join("\n\n"),
  }
}

async function measureLoop(plan: Plan): Promise<Outcome> {
  const ours = await measureOurs(plan)
  await stopDaemon(rig)
  const stock = options.stock ? await measureStock(plan, ours) : undefined
  const results = { subject: plan.subject, ours, stock }
  return { results, report: formatReport(results) }
}

async function measureApps(): Promise<Outcome> {
  const plan: ReloadPlan = {
    parts: reloadParts.filter((part) => options.part?.includes(part) ?? (part === "saves") === Boolean(options.saves)),
    edits: options.edits,
    stockEdits: options.stock ? (options.stockEdits ?? defaults.reload.stockEdits) : 0,
    saves: options.saves ?? defaults.reload.saves,
    lines: options.generate ?? defaults.reload.lines,
    pauseMs: options.pause,
    sdk: await findSdk(scratch),
    ...rig,
  }
  const results = await measureReload(plan)
  return { results, report: formatReloadReport(plan, results) }
}

async function measureShops(): Promise<Outcome> {
  return measureScale({
    parts: scaleParts.filter((part) => options.part?.includes(part) ?? true),
    sizes: options.generate ? [options.generate] : sizes,
    edits: options.edits,
    stockEdits: options.stock ? (options.stockEdits ?? defaults.scale.stockEdits) : 0,
    saves: options.saves ?? defaults.scale.saves,
    seed: options.seed,
    pauseMs: options.pause,
    sdk: await findSdk(scratch),
    ...rig,
  })
}

async function measureWithPlugins(): Promise<Outcome> {
  const { edits, pause: pauseMs, stock, stockEdits = edits } = options
  return measurePlugins({ ...(await prepare()), edits, pauseMs, stockEdits: stock ? stockEdits : 0 })
}

async function measureExec(): Promise<Outcome> {
  const sdk = await findSdk(scratch)
  return measureScripts({ runs: options.edits, timesStock: options.stock, sdk, ...rig })
}

async function measureRepl(): Promise<Outcome> {
  const results = await measureSessions({ evaluations: options.evaluations, ...rig })
  return { results, report: formatSessionReport(results, (await findSdk(scratch)).version) }
}

async function measureScreens(): Promise<Outcome> {
  // Playwright is slow to load, and no other part needs it.
  const { measureUis } = await import("./ui/measure.ts")
  const sdk = await findSdk(scratch)
  return measureUis({ tests: options.tests, sdk, ...rig, signal: interruption.signal })
}

function end(exitCode: number): Promise<never> {
  return (ending ??= (async () => {
    interruption.abort()
    commands.endLeftovers()
    await killAllOwned()
    await stopDaemon(rig).catch(() => {})
    commands.endLeftovers()
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })
    process.exit(exitCode)
  })())
}

function progress(message: string): void {
  process.stderr.write(`${printable(message)}\n`)
}
