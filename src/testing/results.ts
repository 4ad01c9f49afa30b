import type { Solution } from "../projects/project.ts"
import type { CaseResult } from "../protocol/test-host.ts"
import type { Listed } from "./catalogue.ts"
import type { TestResult } from "./report.ts"
import type { Entry } from "./selection/ledger.ts"

/** Gives the user's source file that a path in a stack trace or in debug symbols stands for. */
export type SourceFinder = (path: string) => string | undefined

/** A test, and whether its last results stand for the present code. */
export type Standing = {
  readonly test: Listed
  readonly entry: Entry | undefined
  /** Why they do not. */
  readonly outdated: string | undefined
  readonly heldBy: string | undefined
}

const finders = new WeakMap<Solution, SourceFinder>()
/** An entry never changes, and most outlast many saves. */
const described = new WeakMap<Entry, { readonly test: Listed; readonly results: TestResult[] }>()

export function sourceFinder(solution: Solution): SourceFinder {
  const finder = finders.get(solution) ?? newFinder(solution)
  finders.set(solution, finder)
  return finder
}

function newFinder({ projects }: Solution): SourceFinder {
  const files = projects.flatMap(({ sourceFiles }) => sourceFiles)
  const known = new Set(files)
  const found = new Map<string, string | undefined>()
  return (path) => {
    if (known.has(path)) return path
    if (found.has(path)) return found.get(path)
    // A build with a path map, as on CI, writes /_/ for the top of the repository.
    const mapped = /^(?:\/_\d*|\.)(\/.+)/.exec(path.replaceAll("\\", "/"))?.[1]
    const matches = mapped ? files.filter((file) => file.replaceAll("\\", "/").endsWith(mapped)) : []
    found.set(path, matches.length === 1 ? matches[0] : undefined)
    return found.get(path)
  }
}

/** By name. A failure stays red until it is seen to pass, except while nothing compiles. */
export function testsOf(
  standings: readonly Standing[],
  findSource: SourceFinder,
  { keepsFailures }: { readonly keepsFailures: boolean },
): TestResult[] {
  const tests: TestResult[] = []
  for (const { test, entry, outdated, heldBy } of standings) {
    const results = entry ? describe(test, entry, findSource) : [{ ...headingOf(test), outcome: "stale" as const }]
    for (const result of results)
      if (!outdated) tests.push(result)
      else if (keepsFailures && result.outcome === "failed") tests.push({ ...result, heldBy })
      else
        tests.push({ ...headingOf(test), name: result.name, outcome: "stale", generation: result.generation, heldBy })
  }
  return tests.toSorted((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)))
}

function describe(test: Listed, entry: Entry, findSource: SourceFinder): TestResult[] {
  const known = described.get(entry)
  if (known?.test === test) return known.results
  const results = resultsOf(test, entry, findSource)
  described.set(entry, { test, results })
  return results
}

export function resultsOf(
  test: Listed,
  { results, generation }: Pick<Entry, "results" | "generation">,
  findSource: SourceFinder,
): TestResult[] {
  const { project, category, definedAt } = headingOf(test)
  return results.map((result) => {
    const place = (result.outcome === "failed" && placeOfFailure(result, findSource)) || definedAt
    // With no spread they share one hidden class, which makes a pass over thousands many times quicker.
    return {
      name: result.name,
      project,
      category,
      file: place?.file,
      line: place?.line,
      definedAt,
      outcome: result.outcome,
      generation: generation?.number,
      milliseconds: result.milliseconds,
      message: result.message ?? undefined,
      stackTrace: result.stackTrace ?? undefined,
      output: result.output ?? undefined,
    }
  })
}

function headingOf({ name, project, category, file, line }: Listed): Omit<TestResult, "outcome"> {
  return { name, project, category, ...(file && line ? { file, line, definedAt: { file, line } } : {}) }
}

/** The innermost frame in the user's code. */
function placeOfFailure(result: CaseResult, findSource: SourceFinder): TestResult["definedAt"] {
  // FsCheck puts the trace of what a property threw into the message.
  for (const [, path = "", line] of `${result.stackTrace}\n${result.message}`.matchAll(
    /^\s*at .*?\) in (.+):line (\d+)/gm,
  )) {
    const file = findSource(path)
    if (file) return { file, line: Number(line) }
  }
  return undefined
}
