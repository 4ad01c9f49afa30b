import type { TestOutcome } from "../../../base/outcomes.ts"
import { isError } from "../../../base/severity.ts"
import { duration } from "../../../base/text.ts"
import type { Reload } from "../../../operations/screen/news.ts"
import { type Items, itemsOf, selectedIndex } from "../items.ts"
import { isVerdictCurrent, type List, lists, type Model } from "../model.ts"
import { severityTone } from "../output.ts"
import { bold, type Row, type Span, span } from "../rows.ts"
import { currentCounts, keyOf } from "../test-tree.ts"
import { fileNameOf, relativeTo } from "../tools.ts"
import { isTesting, stateOf } from "./status.ts"

export type Tab = { readonly list: List; readonly title: string; readonly badge: Span | undefined }

/** Rows are made on demand, since only a screenful of thousands is drawn. */
export type ListRegion = {
  readonly count: number
  readonly selected: number
  readonly rowAt: (index: number) => Row
  /** What to do next, when there are no rows. */
  readonly empty: string
}

export const marks: Readonly<Record<TestOutcome, Span>> = {
  passed: span("✓ ", "good"),
  failed: bold("✗ ", "bad"),
  skipped: span("- ", "dim"),
  stale: span("○ ", "warn"),
}

const meanings: Readonly<Record<string, string>> = {
  on: "saves run tests, even with no UI open",
  watched: "saves run tests while a UI is open",
  off: "saves run no tests",
  every: "on saves and unsaved edits",
  save: "on saves",
  demand: "only when asked",
  disabled: "never",
}

export function tabsOf(model: Model): Tab[] {
  const { failed } = currentCounts(model)
  const problems = itemsOf(model, "problems")
  const running = model.programs.filter(({ app, exitCode }) => app && exitCode === null).length
  const badges: Partial<Record<List, Span | false>> = {
    tests: failed > 0 && span(String(failed), "bad"),
    problems: problems.length > 0 && span(String(problems.length), problems.some(isError) ? "bad" : "warn"),
    apps: running > 0 && span(String(running), "good"),
  }
  return lists.map((list) => ({
    list,
    title: list.charAt(0).toUpperCase() + list.slice(1),
    badge: badges[list] || undefined,
  }))
}

export function listRegion<Name extends List>(model: Model, list: Name): ListRegion {
  const items = itemsOf(model, list)
  const selected = selectedIndex(model, list)
  const rowAt = (index: number): Row => ({
    ...drawers[list](items[index] as Items[Name], model),
    isSelected: index === selected,
  })
  return { count: items.length, selected, rowAt, empty: whyEmpty(model, list) }
}

export function describeReload({ outcome, milliseconds }: Reload): Span {
  if (outcome === "errors") return span("has errors, runs the last good code", "bad")
  if (outcome === "needs-restart") return span("needs a restart", "warn")
  return outcome === "unchanged" ? span("unchanged", "dim") : span(`${outcome} in ${duration(milliseconds)}`, "good")
}

const drawers: { [Name in List]: (item: Items[Name], model: Model) => Row } = {
  tests: ({ id, depth, label, isBranch, counts, tests: [worst] }, model) => {
    const outcome = counts.failed ? "failed" : counts.stale ? "stale" : counts.passed ? "passed" : "skipped"
    const isKnown =
      isVerdictCurrent(model) || (!isBranch && !model.isCompiling && worst && model.fresh.has(keyOf(worst)))
    const mark = isKnown ? marks[outcome] : isTesting(model) ? span("◌ ", "warn") : marks.stale
    if (!isBranch) {
      const note = worst?.heldBy
        ? `held: ${worst.heldBy}`
        : worst?.milliseconds === undefined
          ? ""
          : duration(worst.milliseconds)
      return {
        indent: depth + 1,
        spans: [mark, span(label, outcome === "failed" ? "bad" : undefined)],
        aside: [span(note, "dim")],
      }
    }
    const tallies = (["failed", "stale", "passed"] as const).filter((one) => counts[one] > 0)
    return {
      indent: depth,
      spans: [span(model.folded.has(id) ? "▸ " : "▾ ", "dim"), mark, bold(label)],
      aside: tallies.map((one) => span(` ${counts[one]} ${one}`, one === "passed" ? "dim" : marks[one].tone)),
    }
  },
  problems: (problem, { directory }) => ({
    spans: [
      bold(isError(problem) ? "✗ " : "! ", severityTone(problem)),
      span(
        problem.file ? `${relativeTo(directory, problem.file)}${problem.line > 0 ? `:${problem.line}` : ""} ` : "",
        "accent",
      ),
      span(problem.message.replace(/\s+/g, " ")),
    ],
    aside: [span(problem.code || problem.source, "dim")],
  }),
  sessions: ({ id, name, state, target }, model) => ({
    spans: [
      span(id === model.session ? "● " : "  ", "accent"),
      bold(name ? `${id} ${name}` : id),
      span(`  ${target ? fileNameOf(target) : "no project"}`, "dim"),
    ],
    aside: [stateOf(state)],
  }),
  apps: ({ name, app, exitCode, urls, lastReload }) => {
    const isRunning = app !== null && exitCode === null
    const idle = exitCode === null ? span("stopped", "dim") : span(`exited with ${exitCode}`, exitCode ? "bad" : "dim")
    return {
      spans: [
        isRunning ? span("● ", "good") : span("○ ", "dim"),
        bold(name),
        span(urls[0] ? `  ${urls[0]}` : "", "accent"),
      ],
      aside: [isRunning ? (lastReload ? describeReload(lastReload) : span("running", "good")) : idle],
    }
  },
  policies: ({ id, value }) => ({
    spans: [
      span((id === "live" ? "live testing" : id).padEnd(14)),
      bold(value.padEnd(9), ["off", "disabled", "demand"].includes(value) ? "warn" : "good"),
      span(meanings[value] ?? "", "dim"),
    ],
  }),
}

function whyEmpty(model: Model, list: List): string {
  if (model.link.state === "connecting") return "Connecting to the daemon."
  if (list === "sessions") return "No session yet. Evaluate something in the editor, or press n."
  if (model.workspace === null)
    return "There is no F# project here. Run fslive in a solution's folder, or use the editor as a plain REPL."
  if (model.unloadable) return "The solution cannot be loaded. See Problems."
  if (!model.compiled) return `${model.progress || "Loading the solution"}. The first load takes the longest.`
  if (list === "problems") return "No problems. Save a file, and its errors appear here."
  if (list === "apps") return "The solution has no program. Add a project whose OutputType is Exe."
  if (list === "policies") return "The policies cannot be read. Check fslive.json."
  if (model.filter) return `No test fits "${model.filter}". Esc clears the filter.`
  if (!model.compiled.hasTests) return "No test project. Add one with: dotnet new xunit --language F#"
  if (model.compiled.diagnostics.some(isError)) return "The tests run once the code compiles. See Problems."
  return isTesting(model) ? "Running the tests." : "No test has run yet."
}
