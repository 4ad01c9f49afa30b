import { basename } from "node:path"
import { FsliveError } from "../src/base/errors.ts"
import type { Client, EventOf } from "./client.ts"
import { timed } from "./commands.ts"
import type { Daemon } from "./daemon.ts"
import { byTurns, type Save, spreadSites, testStarts } from "./edits.ts"
import { hasHung, timeLimitFor } from "./mutation/hangs.ts"
import { mutantsOf } from "./mutation/mutants.ts"
import { kindByKind } from "./mutation/order.ts"
import type { Sample } from "./ours.ts"
import { type Plan, warmUps } from "./plan.ts"
import { linesOf } from "./source.ts"

export type VerdictSample = Sample & { readonly ran: number; readonly failed: number }

export type Series = {
  /** What the stock tools are to be given too, warm-ups first. Each is undone before the next. */
  readonly saves: readonly Save[]
  readonly verdicts: readonly VerdictSample[]
}

export type Verdicts = {
  readonly tests: number
  /** Body edits in the library that make tests fail. */
  readonly failing?: Series & {
    readonly firstFailures: readonly number[]
    readonly undos: readonly VerdictSample[]
    /** Edits that compiled, but made no test fail. */
    readonly harmless: number
  }
  readonly smallTests?: Series
  readonly largeTests?: Series
  /** The times of full runs. */
  readonly recording?: { readonly recorded: readonly number[]; readonly plain: readonly number[] }
}

/** The lines from which a test file counts as large. */
export const largeFileLines = 1400

type Timing = { readonly sample: VerdictSample; readonly firstFailure: number }
type Bench = { readonly plan: Plan; readonly daemon: Daemon; readonly rest: () => Promise<void> }

/** Times verdicts as a user with `fslive watch` open gets them. */
export async function measureVerdicts(plan: Plan, daemon: Daemon, rest: () => Promise<void>): Promise<Verdicts> {
  const { client, place } = daemon
  plan.progress("fslive: the first run of the tests")
  const full = await client.call("test", { ...place, independent: true })
  if (!full.ok)
    throw new FsliveError("usage", "Verdicts are timed from a green suite. Mend it, or choose another --part.")
  const timeout = timeLimitFor(full)
  await client.watch({ ...place, timeout })
  await client.next("tests", () => true)
  await client.confirmation(full)

  const bench = { plan, daemon, rest }
  const isLarge = (file: string): boolean => linesOf(file).length >= largeFileLines
  const editTests = (fits: (file: string) => boolean): Promise<Series> | undefined =>
    plan.parts.includes("tests") ? measureTestEdits(bench, plan.subject.testFiles.filter(fits)) : undefined
  return {
    tests: full.tests.length,
    failing: plan.parts.includes("verdicts") ? await measureFailures(bench) : undefined,
    smallTests: await editTests((file) => !isLarge(file)),
    largeTests: await editTests(isLarge),
    recording: plan.parts.includes("recording") ? await measureRecording(bench, timeout) : undefined,
  }
}

async function measureFailures(bench: Bench): Promise<NonNullable<Verdicts["failing"]>> {
  const { subject, inline, seed, edits, progress } = bench.plan
  const byFile = subject.libraryFiles.map((file) =>
    kindByKind(
      mutantsOf(file).filter(({ kind, isInline }) => kind !== "module value" && (inline || !isInline)),
      seed,
    ),
  )
  const kept: { save: Save; edit: Timing; undo: Timing }[] = []
  let harmless = 0
  for (const { file, text } of byTurns(byFile)) {
    if (kept.length === warmUps + edits) break
    progress(`fslive: failing edit ${kept.length + 1}/${warmUps + edits}, ${basename(file)}`)
    const save = { file, text: text() }
    const { edit, undo } = await editAndUndo(bench, save)
    if (edit?.sample.failed === 0) harmless++
    else if (edit) kept.push({ save, edit, undo })
  }
  const counted = kept.slice(warmUps)
  return {
    saves: kept.map(({ save }) => save),
    verdicts: counted.map(({ edit }) => edit.sample),
    firstFailures: counted.map(({ edit }) => edit.firstFailure),
    undos: counted.map(({ undo }) => undo.sample),
    harmless,
  }
}

async function measureTestEdits(bench: Bench, files: readonly string[]): Promise<Series> {
  const { editor, edits, progress } = bench.plan
  const kept: { save: Save; sample: VerdictSample }[] = []
  for (const site of spreadSites(files, testStarts)) {
    if (kept.length === warmUps + edits) break
    progress(`fslive: test edit ${kept.length + 1}/${warmUps + edits}, ${basename(site.file)}`)
    const save = { file: site.file, text: editor.edit(site) }
    editor.undo(site)
    const { edit } = await editAndUndo(bench, save)
    if (edit && edit.sample.ran > 0) kept.push({ save, sample: edit.sample })
  }
  return { saves: kept.map(({ save }) => save), verdicts: kept.slice(warmUps).map(({ sample }) => sample) }
}

async function measureRecording({ plan, daemon, rest }: Bench, timeout: number): Promise<Verdicts["recording"]> {
  const times = { recorded: [] as number[], plain: [] as number[] }
  const runs = warmUps + Math.ceil(plan.edits / 2)
  for (let run = 1; run <= runs; run++) {
    plan.progress(`fslive: full runs ${run}/${runs}`)
    for (const [list, how] of [
      [times.recorded, { all: true }],
      [times.plain, { independent: true }],
    ] as const) {
      await rest()
      list.push(await timed(() => daemon.client.call("test", { ...daemon.place, timeout, ...how })))
    }
  }
  return { recorded: times.recorded.slice(warmUps), plain: times.plain.slice(warmUps) }
}

async function editAndUndo({ daemon, rest }: Bench, save: Save): Promise<{ edit: Timing | undefined; undo: Timing }> {
  const original = { file: save.file, text: linesOf(save.file).join("\n") }
  await rest()
  const edit = await timeSave(daemon.client, save)
  if (edit) await rest()
  const undo = await timeSave(daemon.client, original)
  if (!undo) throw new FsliveError("unavailable", `There is no verdict after an edit of ${save.file} was undone.`)
  return { edit, undo }
}

/** Undefined when the edit does not compile, makes a test hang, or leaves the run without a result for some. */
async function timeSave(client: Client, save: Save): Promise<Timing | undefined> {
  const { start, at: compiledAt, event: compiled } = await client.save(save)
  if (!compiled.ok) return undefined
  const isOurs = (event: EventOf<"tests" | "testResults">): boolean => event.generation >= compiled.generation
  let failedAt: number | undefined
  for (;;) {
    const { event, at } = await client.next(["tests", "testResults"], isOurs)
    const failures = event.type === "tests" ? event.failures : event.tests.filter(({ outcome }) => outcome === "failed")
    if (hasHung(failures)) return undefined
    if (failures.length > 0) failedAt ??= at
    if (event.type !== "tests") continue
    if (event.problems.length > 0 || event.counts.stale > event.held) return undefined
    const phases = { diagnostics: compiledAt - start, ...event.phases }
    const sample = {
      file: basename(save.file),
      milliseconds: at - start,
      phases,
      ran: event.ran,
      failed: failures.length,
    }
    return { sample, firstFailure: (failedAt ?? at) - start }
  }
}
