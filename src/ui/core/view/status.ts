import { describeCounts } from "../../../base/outcomes.ts"
import { isError } from "../../../base/severity.ts"
import { counted, duration } from "../../../base/text.ts"
import { itemsOf } from "../items.ts"
import { currentSession, isEvaluating, isVerdictCurrent, type Model } from "../model.ts"
import { type Span, span } from "../rows.ts"
import { currentCounts } from "../test-tree.ts"
import { fileNameOf } from "../tools.ts"

/** `stale` is neither: some result is not known, and nothing is being done to find it. */
export type Signal = {
  readonly light: "green" | "red" | "working" | "stale"
  readonly word: string
  readonly summary: string
}

export type Status = Signal & {
  readonly workspace: string
  readonly session: Span
  readonly latency: string
}

export function statusOf(model: Model): Status {
  const session = currentSession(model)
  const state = isEvaluating(model) && session?.state === "Ready" ? "Evaluating" : (session?.state ?? "Uninitialized")
  const last = model.saves.at(-1)
  return {
    ...signalOf(model),
    workspace: fileNameOf(model.workspace ?? model.directory),
    session: stateOf(state, session ? `session ${session.name ?? session.id} ` : "session "),
    latency: last ? `${"load" in last.phases ? "load" : "save"} ${duration(last.milliseconds)}` : "",
  }
}

export function stateOf(state: Model["sessions"][number]["state"], before = ""): Span {
  const [word, tone] = (
    {
      Uninitialized: ["idle", "dim"],
      WarmingUp: ["warming up", "warn"],
      Ready: ["ready", "good"],
      Evaluating: ["evaluating", "warn"],
      Faulted: ["faulted", "bad"],
      Stopped: ["stopped", "dim"],
    } as const
  )[state]
  return span(before + word, tone)
}

/** Whether results are on their way. */
export function isTesting(model: Model): boolean {
  const { medium, link, compiled, unloadable, pending, fresh } = model
  if (medium === "text" || link.state !== "open" || unloadable || !compiled?.hasTests) return false
  return (
    pending.rerun > 0 ||
    (!isVerdictCurrent(model) && (model.isCompiling || fresh.size > 0 || !compiled.diagnostics.some(isError)))
  )
}

function signalOf(model: Model): Signal {
  const { link, workspace, compiled, progress, verdict, medium } = model
  const working = (summary: string): Signal => ({ light: "working", word: "WORKING", summary })
  const red = (summary: string): Signal => ({ light: "red", word: "FAIL", summary })
  const stale = (summary: string, word = "STALE"): Signal => ({ light: "stale", word, summary })
  if (link.state === "lost") return stale("reconnecting", "OFFLINE")
  if (link.state === "connecting") return working("connecting")
  if (workspace === null) return stale("no project here", "REPL")
  if (model.isCompiling)
    return medium === "text" ? stale("not compiled yet") : working(progress || (compiled ? "compiling" : "loading"))
  const errors = itemsOf(model, "problems").filter(isError).length
  if (errors > 0) return red(counted(errors, "error"))
  if (!compiled?.hasTests) return { light: "green", word: "PASS", summary: "compiles; no tests" }
  const counts = currentCounts(model)
  if (isTesting(model)) {
    const hasFailed = counts.failed > 0 && [...model.fresh.values()].some(({ outcome }) => outcome === "failed")
    return hasFailed
      ? red("still testing")
      : working(model.fresh.size > 0 ? `testing, ${model.fresh.size} done` : progress || "testing")
  }
  if (!isVerdictCurrent(model))
    return stale(verdict ? "files have changed since the tests ran" : "the tests have not run yet")
  const summary = describeCounts(counts) || "no tests were found"
  if (counts.failed > 0) return red(summary)
  return verdict?.ok && counts.stale === 0 ? { light: "green", word: "PASS", summary } : stale(summary)
}
