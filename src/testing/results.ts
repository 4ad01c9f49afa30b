import type { Case, CaseResult } from "../protocol/test-host.ts"
import type { TestResult } from "./report.ts"
import type { Suite } from "./suite.ts"

/** Gives the user's source file that a path in a stack trace or in debug symbols stands for. */
export type SourceFinder = (path: string) => string | undefined

/** A suite, as it was found in one generation. */
export type Recorded = { readonly suite: Suite; readonly generation: number; readonly findSource: SourceFinder }

export function sourceFinder(files: readonly string[]): SourceFinder {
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

/** The tests of the cases whose names hold the filter, in any letter case. */
export function testsOf(project: string, { suite, generation, findSource }: Recorded, filter: string): TestResult[] {
  return suite.cases
    .filter(({ name }) => name.toUpperCase().includes(filter.toUpperCase()))
    .flatMap((found): TestResult[] => {
      if (found.results.length === 0) return [{ name: found.name, project, outcome: "stale" }]
      return found.results.map((result) => ({
        name: result.name,
        project,
        outcome: result.outcome,
        generation,
        message: result.message ?? undefined,
        stackTrace: result.stackTrace ?? undefined,
        output: result.output ?? undefined,
        ...placeOf(found, result, findSource),
      }))
    })
    .toSorted((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)))
}

/** The innermost frame in the user's code, or else the start of the test. */
function placeOf(found: Case, result: CaseResult, findSource: SourceFinder): Pick<TestResult, "file" | "line"> {
  // FsCheck puts the trace of what a property threw into the message.
  const frames = `${result.stackTrace}\n${result.message}`.matchAll(/^\s*at .*?\) in (.+):line (\d+)/gm)
  const places = [...Array.from(frames, ([, path, line]) => ({ file: path, line: Number(line) })), found]
  for (const { file: path, line } of places) {
    const file = path && findSource(path)
    if (file && line) return { file, line }
  }
  return {}
}
