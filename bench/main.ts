import { mkdtempSync, realpathSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import { Command, InvalidArgumentError, Option } from "commander"
import { FsliveError, messageOf } from "../src/base/errors.ts"
import { packageDirectory } from "../src/base/paths.ts"
import { printable } from "../src/base/text.ts"
import { findSdk } from "../src/processes/sdk.ts"
import { killAllOwned } from "../src/processes/spawn.ts"
import { measureBuilds } from "./builds.ts"
import { Commands, fsliveCommand } from "./commands.ts"
import { Editor } from "./edits.ts"
import { generateSolution } from "./generate.ts"
import { checkMutants } from "./mutation/check.ts"
import { formatCheck, hasPassed } from "./mutation/report.ts"
import { measureOurs } from "./ours.ts"
import { parts, type Plan, type Setting } from "./plan.ts"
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

type Options = {
  readonly generate?: number
  readonly edits: number
  readonly library?: string
  readonly framework?: string
  readonly inline?: boolean
  readonly pause: number
  readonly idle: number
  readonly stock: boolean
  readonly json?: boolean
  readonly reload?: boolean
  readonly part?: string[]
  readonly plugins?: boolean
  readonly scale?: boolean
  readonly scripts?: boolean
  readonly saves?: number
  readonly stockEdits?: number
  readonly mutants?: number
  readonly seed: number
  readonly sessions?: boolean
  readonly ui?: boolean
  readonly tests: number
  readonly evaluations: number
}

type Outcome = { readonly results: object; readonly report: string; readonly isWrong?: boolean }

const defaultLines = 5000
const defaultReloadLines = 10_000
const defaultSaves = 500
const defaultWatchEdits = 5
const scaleDefaults = { saves: 2000, stockEdits: 1, pause: 300 }

const command = new Command("npm run bench --")
  .description("Times fslive beside the stock tools, on a copy of a solution or on a generated one.")
  .argument("[solution]", "a .sln, .slnx or project file, or a folder that holds a solution")
  .option(
    "--generate <lines>",
    `generate a library of this many lines, with tests (default: ${defaultLines})`,
    between(1, 1e6),
  )
  .option("--edits <count>", "timed edits in each series", between(1, 10_000), 20)
  .option("--library <name>", "the project to edit (default: the F# library with the most files)")
  .option("--framework <name>", "one target framework, for both sides")
  .option("--inline", "edit inline functions too, whose users must be compiled again")
  .option("--pause <ms>", "the wait before each save", between(0, 60_000), 1000)
  .option("--idle <seconds>", "how long idle CPU is watched", between(1, 3600), 10)
  .option("--mutants <count>", "check the choice of tests on this many small edits, and time nothing", between(1, 1e5))
  .option("--seed <number>", "decides the mutants, and the edits that make tests fail", between(0, 2 ** 32), 1)
  .option("--reload", "time hot reload of web apps, beside dotnet watch run")
  .option("--scale", `time and weigh solutions of 15 projects, of ${sizes.join(" and ")} lines`)
  .addOption(new Option("--part <names...>", "only these parts").choices([...parts, ...reloadParts, ...scaleParts]))
  .option("--saves <count>", "with --reload or --scale, the length of the long series of saves", between(10, 100_000))
  .option(
    "--stock-edits <count>",
    `timed edits for the stock tools (default: all, or ${defaultWatchEdits} with --reload, or 1 with --scale)`,
    between(1, 1000),
  )
  .option("--plugins", "time format on save, and the verdict with every plugin and with none")
  .option("--scripts", "time exec of a one-line script, beside dotnet fsi")
  .option("--sessions", "time resets and evaluations, and weigh a long session")
  .option("--evaluations <count>", "with --sessions, the long session's length", between(10, 1e6), 10_000)
  .option("--ui", "time keys and weigh both UIs, with many tests and ten lines of output for each")
  .option("--tests <count>", "with --ui, the number of tests", between(100, 100_000), 10_000)
  .option("--no-stock", "time fslive only")
  .option("--json", "print every sample as JSON")
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse()
const options = command.opts<Options>()
const [given] = command.args
if (given !== undefined && options.generate !== undefined) command.error("Give a solution or --generate, not both.")
if (given !== undefined && options.reload) command.error("--reload brings its own apps. Leave out the solution.")
if (options.saves && !(options.reload ?? options.scale)) command.error("--saves needs --reload or --scale.")
if (options.mutants && (options.reload ?? options.part)) command.error("--mutants goes without --reload and --part.")
const knownParts: readonly string[] = options.scale ? scaleParts : options.reload ? reloadParts : parts
if (options.part?.some((part) => !knownParts.includes(part)))
  command.error(`The parts of this kind of run are: ${knownParts.join(", ")}.`)
if (options.scripts && (given ?? options.reload ?? options.mutants))
  command.error("--scripts runs by itself. Leave out the rest.")
if (options.sessions && (given ?? options.reload ?? options.mutants ?? options.scripts))
  command.error("--sessions runs by itself. Leave out the rest.")
if (options.plugins && (options.reload ?? options.mutants ?? options.part ?? options.scripts ?? options.sessions))
  command.error("--plugins goes with no other kind of run.")
if (options.ui && (given ?? options.reload ?? options.mutants ?? options.scripts ?? options.sessions))
  command.error("--ui runs by itself. Leave out the rest.")
if (
  options.scale &&
  (given ?? options.reload ?? options.mutants ?? options.scripts ?? options.sessions ?? options.plugins ?? options.ui)
)
  command.error("--scale runs by itself. Leave out the rest.")

process.env.FSLIVE_CACHE ||= join(packageDirectory(), "node_modules", ".cache", "fslive")
const scratch = realpathSync(mkdtempSync(join(tmpdir(), "fslive-bench-")))
const commands = new Commands()
const interruption = new AbortController()
const home = join(scratch, "home")
let ending: Promise<never> | undefined

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => void end(3))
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
    given === undefined
      ? generateSolution(
          join(scratch, "generated"),
          options.generate ?? defaultLines,
          (await findSdk(scratch)).framework,
        )
      : resolve(process.env.INIT_CWD ?? "", given)
  const { library, framework } = options
  const tools = { buildDirectory: join(scratch, "load"), progress, signal: interruption.signal }
  const subject = await copySubject({ path, library, framework }, join(scratch, "copy"), tools)
  return { subject, inline: options.inline ?? false, seed: options.seed, home, commands, progress }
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
  await commands.run(fsliveCommand(home, scratch, ["stop"]))
  const stock = options.stock ? await measureStock(plan, ours) : undefined
  const results = { subject: plan.subject, ours, stock }
  return { results, report: formatReport(results) }
}

async function measureApps(): Promise<Outcome> {
  const plan: ReloadPlan = {
    parts: reloadParts.filter((part) => options.part?.includes(part) ?? (part === "saves") === Boolean(options.saves)),
    edits: options.edits,
    stockEdits: options.stock ? (options.stockEdits ?? defaultWatchEdits) : 0,
    saves: options.saves ?? defaultSaves,
    lines: options.generate ?? defaultReloadLines,
    pauseMs: options.pause,
    sdk: await findSdk(scratch),
    scratch,
    home,
    commands,
    progress,
  }
  const results = await measureReload(plan)
  return { results, report: formatReloadReport(plan, results) }
}

async function measureShops(): Promise<Outcome> {
  return measureScale({
    parts: scaleParts.filter((part) => options.part?.includes(part) ?? true),
    sizes: options.generate ? [options.generate] : sizes,
    edits: options.edits,
    stockEdits: options.stock ? (options.stockEdits ?? scaleDefaults.stockEdits) : 0,
    saves: options.saves ?? scaleDefaults.saves,
    seed: options.seed,
    pauseMs: command.getOptionValueSource("pause") === "default" ? scaleDefaults.pause : options.pause,
    sdk: await findSdk(scratch),
    scratch,
    home,
    commands,
    progress,
  })
}

async function measureWithPlugins(): Promise<Outcome> {
  const { edits, pause: pauseMs, stock, stockEdits = edits } = options
  return measurePlugins({ ...(await prepare()), edits, pauseMs, stockEdits: stock ? stockEdits : 0 })
}

async function measureExec(): Promise<Outcome> {
  const sdk = await findSdk(scratch)
  return measureScripts({ runs: options.edits, timesStock: options.stock, sdk, scratch, home, commands, progress })
}

async function measureRepl(): Promise<Outcome> {
  const results = await measureSessions({ evaluations: options.evaluations, scratch, home, commands, progress })
  return { results, report: formatSessionReport(results, (await findSdk(scratch)).version) }
}

async function measureScreens(): Promise<Outcome> {
  // Playwright is slow to load, and no other part needs it.
  const { measureUis } = await import("./ui/measure.ts")
  const sdk = await findSdk(scratch)
  return measureUis({ tests: options.tests, sdk, scratch, home, commands, progress, signal: interruption.signal })
}

function end(exitCode: number): Promise<never> {
  return (ending ??= (async () => {
    interruption.abort()
    commands.endLeftovers()
    await killAllOwned()
    await commands.run(fsliveCommand(home, scratch, ["stop"])).catch(() => {})
    commands.endLeftovers()
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })
    process.exit(exitCode)
  })())
}

function progress(message: string): void {
  process.stderr.write(`${printable(message)}\n`)
}

function between(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`)
  }
}
