import { existsSync } from "node:fs"
import { resolve } from "node:path"
import { z } from "zod"
import { FsliveError } from "../../base/errors.ts"
import { SettingsFile } from "../../config/settings-file.ts"
import type { Compiled, Context, EventOf, Plugin, Problem } from "../api.ts"
import type { BuiltInOptions } from "../specs.ts"
import { type Figures, ownFigures, reportedFigures } from "./coverage-figures.ts"
import { failureOf, inShell } from "./templates.ts"

type Subscribed = "Compiled" | "FileChanged" | "TestCompleted" | "CheckRequested"

type State = {
  readonly compiles: boolean
  /** The figures and thresholds that were last judged, and the problems that came of them. */
  readonly judged: { readonly key: string; readonly problems: readonly Problem[] } | undefined
}

const percentage = z.number().min(0).max(100).default(0)
const thresholds = z.record(z.string(), z.object({ line: percentage, branch: percentage }))

type Thresholds = z.infer<typeof thresholds>

export function coverage({
  directory,
  thresholdsFile,
  afterCheck,
}: BuiltInOptions["coverage"]): Plugin<State, never, Subscribed> {
  async function judge(context: Context, state: State): Promise<{ state: State; figures: Figures }> {
    const file = thresholdsFile && resolve(context.root, thresholdsFile)
    if (file && !existsSync(file))
      throw new FsliveError("usage", `There is no file ${file}. Correct coverage.thresholdsFile.`)
    const wanted = file ? new SettingsFile(file, thresholds).current() : {}
    const names = Object.keys(wanted)
    const figures = directory
      ? reportedFigures(resolve(context.root, directory), names)
      : await ownFigures(context, names)
    const key = JSON.stringify([wanted, [...figures]])
    let { judged } = state
    if (judged?.key !== key) {
      const hook = afterCheck ? await context.run(inShell(afterCheck)) : undefined
      const missing = directory
        ? `There is no Cobertura report for it under ${directory}.`
        : "Its coverage is not known."
      judged = {
        key,
        problems: [
          ...missesOf(wanted, figures, missing),
          ...(hook?.ok === false ? [failureOf("afterCheck", hook)] : []),
        ],
      }
    }
    context.report(file || context.workspace, judged.problems)
    context.status(linesOf(figures).join("; "))
    return { state: { ...state, judged }, figures }
  }

  function isDue(event: Exclude<EventOf<Subscribed>, Compiled>, { judged }: State): boolean {
    if (event.type === "CheckRequested") return (directory ?? thresholdsFile ?? afterCheck) !== undefined
    // A change that is not to a source is to the thresholds.
    if (event.type === "FileChanged")
      return judged !== undefined && event.changes.some(({ file }) => !/\.fsi?$/.test(file))
    // Asking for our own figures would run the tests that a policy holds back.
    return directory ? event.source !== "fslive" : event.source === "fslive" && event.isComplete
  }

  return {
    name: "coverage",
    initial: { compiles: false, judged: undefined },
    subscriptions: ["Compiled", "FileChanged", "TestCompleted", "CheckRequested"],
    files: thresholdsFile ? [`/${thresholdsFile.replace(/^\.\//, "")}`] : [],
    async update(context, state, event) {
      if (event.type === "Compiled") {
        context.clear()
        context.status("waiting for tests")
        return { compiles: event.ok, judged: undefined }
      }
      return state.compiles && isDue(event, state) ? (await judge(context, state)).state : state
    },
    commands: {
      show: async (context, before) => {
        if (!before.compiles) return { ok: false, text: "The code does not compile. Run fslive check." }
        const { state, figures } = await judge(context, before)
        const misses = state.judged?.problems.map(({ message }) => message) ?? []
        return {
          ok: misses.length === 0,
          text: [...linesOf(figures), ...misses].join("\n"),
          data: Object.fromEntries(figures),
          state,
        }
      },
    },
  }
}

function missesOf(wanted: Thresholds, figures: Figures, missing: string): Problem[] {
  const messages = Object.entries(wanted).flatMap(([project, least]) => {
    const found = figures.get(project)
    if (!found) return `${project} has a threshold. ${missing} Check the name.`
    // 0.29 * 100 is a hair under 29.
    const missed = (["line", "branch"] as const).filter((kind) => found[kind] + 1e-9 < least[kind])
    return missed.map(
      (kind) => `${project}: ${kind} coverage is ${shown(found[kind])}, under its threshold of ${least[kind]}%.`,
    )
  })
  return messages.map((message) => ({ severity: "error", code: "coverage", message }))
}

function linesOf(figures: Figures): string[] {
  return Array.from(
    figures,
    ([project, { line, branch }]) => `${project}: lines ${shown(line)}, branches ${shown(branch)}`,
  )
}

/** Rounded down, so that a miss never reads as the threshold itself. */
function shown(percent: number): string {
  return `${Math.floor(percent * 10 + 1e-6) / 10}%`
}
