import { append } from "../base/lists.ts"
import type { CoveredMethod, CoveredPoint, RecordedCoverage } from "./recorded.ts"

export type Tally = { readonly covered: number; readonly total: number }

export type Reach = {
  isReached: boolean
  /** Indexes into `RecordedCoverage.tests`. */
  readonly tests: Set<number>
}

export type Line = Reach & {
  readonly number: number
  /** The first method with code on it. */
  readonly method: CoveredMethod
  /** The ways out of each branch on it. */
  readonly branches: Reach[][]
}

export type FileLines = { readonly file: string; readonly project: string; readonly lines: readonly Line[] }

type Placed = { readonly method: CoveredMethod; readonly point: CoveredPoint }

/** Each file's lines of code, in order, counted as coverlet counts them. */
export function linesOf({ methods }: RecordedCoverage): FileLines[] {
  const files = new Map<string, Placed[]>()
  for (const method of methods) for (const point of method.points) append(files, point.file, { method, point })
  return Array.from(files, ([file, placed]) => ({
    file,
    project: placed[0]?.method.project ?? "",
    lines: linesOfFile(placed),
  }))
    .filter(({ lines }) => lines.length > 0)
    .toSorted((a, b) => (a.file < b.file ? -1 : 1))
}

export function branchTally(lines: readonly Line[]): Tally {
  return tallyOf(lines.flatMap(({ branches }) => branches.flat()))
}

/** What reports give as a count of hits: we know which tests came by, but not how often. */
export function hitsOf({ isReached, tests }: Reach): number {
  return Math.max(Number(isReached), tests.size)
}

export function tallyOf(reaches: readonly Reach[]): Tally {
  return { covered: reaches.filter(({ isReached }) => isReached).length, total: reaches.length }
}

function linesOfFile(placed: readonly Placed[]): Line[] {
  const lines = new Map<number, Line>()
  const statements = placed.filter(({ point }) => point.branch === null)
  const endsByStart = new Map<number, number[]>()
  for (const { point } of statements) append(endsByStart, point.line, point.endLine)

  for (const { method, point } of statements) {
    // The lines of a statement that lies wholly inside this one, such as a lambda's body, are that statement's.
    let innerEnd = 0
    for (let number = point.line; number <= point.endLine; number++) {
      if (number > point.line)
        for (const end of endsByStart.get(number) ?? []) if (end < point.endLine) innerEnd = Math.max(innerEnd, end)
      const line = lines.get(number) ?? { number, method, isReached: false, tests: new Set(), branches: [] }
      lines.set(number, line)
      if (number <= innerEnd) continue
      line.isReached ||= point.isReached
      for (const test of point.tests) line.tests.add(test)
    }
  }

  for (const method of new Set(placed.map((one) => one.method))) {
    const branches = new Map<number, CoveredPoint[]>()
    for (const point of method.points)
      if (point.branch !== null && point.file === placed[0]?.point.file) append(branches, point.branch, point)
    for (const ways of branches.values())
      lines
        .get(ways[0]?.line ?? 0)
        ?.branches.push(ways.map(({ isReached, tests }) => ({ isReached, tests: new Set(tests) })))
  }
  return [...lines.values()].toSorted((a, b) => a.number - b.number)
}
