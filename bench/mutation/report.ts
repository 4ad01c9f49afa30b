import { basename } from "node:path"
import { counted } from "../../src/base/text.ts"
import { median, table } from "../report.ts"
import type { Subject } from "../subject.ts"
import type { Check, Trial } from "./check.ts"
import type { Difference } from "./compare.ts"

const mostDifferencesShown = 5

/** Whether mutants were tried, and every verdict was that of the full run, flaky tests aside. */
export function hasPassed({ trials }: Check): boolean {
  return trials.length > 0 && trials.every(({ differences }) => differences.every(({ kind }) => kind === "flaky"))
}

export function formatCheck(subject: Subject, { seed, trials, notCompiling, hanging, seconds }: Check): string {
  const differences = trials.flatMap((trial) => trial.differences)
  const count = (wanted: Difference["kind"]): number => differences.filter(({ kind }) => kind === wanted).length
  const kinds = [...new Set(trials.map(({ kind }) => kind))].toSorted()
  const groups: [string, (trial: Trial) => boolean][] = [
    ["All", () => true],
    ["In the library", ({ isInTests }) => !isInTests],
    ["In the tests", ({ isInTests }) => isInTests],
    ["In inline functions", ({ isInline }) => isInline],
    ...kinds.map((name): (typeof groups)[number] => [`  ${name}`, ({ kind }) => kind === name]),
  ]
  const rows = groups.flatMap(([name, fits]) => (trials.some(fits) ? [[name, ...figuresOf(trials.filter(fits))]] : []))
  return [
    ...trials.flatMap(describe),
    `${basename(subject.path)}: ${counted(trials.length, "mutant")} with seed ${seed}, in ${Math.round(seconds)} s`,
    `Skipped: ${notCompiling} that did not compile, and ${hanging} that made a test hang`,
    "",
    table([["", "mutants", "made tests fail", "tests run", "median", "of those, in a patched host"], ...rows]),
    "",
    `Missed failures: ${count("missed failure")}`,
    `False failures: ${count("false failure")}`,
    `Other differences: ${count("other")}`,
    `Flaky results: ${count("flaky")}`,
  ].join("\n")
}

function figuresOf(trials: readonly Trial[]): string[] {
  const sum = (key: "tests" | "ran" | "ranPatched"): number => trials.reduce((total, trial) => total + trial[key], 0)
  const percent = (share: number): string => (Number.isFinite(share) ? `${(100 * share).toFixed(1)}%` : "-")
  return [
    String(trials.length),
    String(trials.filter(({ failed }) => failed > 0).length),
    percent(sum("ran") / sum("tests")),
    percent(median(trials.map(({ ran, tests }) => ran / Math.max(1, tests)))),
    percent(sum("ranPatched") / sum("ran")),
  ]
}

function describe({ file, line, before, after, differences }: Trial, index: number): string[] {
  if (differences.length === 0) return []
  const more = differences.length - mostDifferencesShown
  return [
    `Mutant ${index + 1}, ${file}(${line})`,
    ...before.map((text) => `  - ${text.trim()}`),
    ...after.map((text) => `  + ${text.trim()}`),
    ...differences
      .slice(0, mostDifferencesShown)
      .flatMap(({ kind, name, reported, found, reasons = [] }) => [
        `  ${kind}: ${name} was reported as ${reported}, and ${found} in the full run`,
        ...reasons.map((reason) => `    ${reason}`),
      ]),
    ...(more > 0 ? [`  ... and ${more} more`] : []),
    "",
  ]
}
