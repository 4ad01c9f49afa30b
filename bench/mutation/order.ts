import { basename } from "node:path"
import { hashOf } from "../../src/base/hash.ts"
import { append } from "../../src/base/lists.ts"
import { byTurns } from "../edits.ts"
import type { Setting } from "../plan.ts"
import { type Mutant, mutantsOf } from "./mutants.ts"

type Choice = Pick<Setting, "seed" | "inline"> & {
  readonly subject: Pick<Setting["subject"], "testedFiles" | "testFiles">
}

/** Mutants of one file that follow each other cost one compilation each, where a move to another file costs two. */
const runLength = 3

/** Six parts library and three parts tests. Inline functions get one part, since all their users are compiled again. */
const shares = [
  "library",
  "tests",
  "library",
  "library",
  "tests",
  "inline",
  "library",
  "library",
  "tests",
  "library",
] as const

/** Every mutant of the subject, in an order that the seed decides and of which every beginning is a fair sample. */
export function mutantsInOrder({ subject, seed, inline }: Choice): Mutant[] {
  const isCostly = (mutant: Mutant): boolean => mutant.isInline && !inline
  const [library = [], tests = []] = [subject.testedFiles, subject.testFiles].map((files) => files.map(mutantsOf))
  const runs = (files: readonly Mutant[][], fits: (mutant: Mutant) => boolean): Mutant[][] =>
    files
      .flatMap((mutants) => runsOf(kindByKind(mutants.filter(fits), seed), seed))
      .toSorted((a, b) => b.rank - a.rank)
      .map(({ run }) => run)
  const left = {
    library: runs(library, (mutant) => !isCostly(mutant)),
    tests: runs(tests, (mutant) => !isCostly(mutant)),
    inline: runs([...library, ...tests], isCostly),
  }
  const ordered: Mutant[] = []
  while (Object.values(left).some(({ length }) => length > 0))
    for (const share of shares) ordered.push(...(left[share].pop() ?? []))
  return ordered
}

/** Shuffled, with the kinds taking turns, so that strings and numbers do not crowd out the rest. */
export function kindByKind(mutants: readonly Mutant[], seed: number): Mutant[] {
  const kinds = new Map<string, Mutant[]>()
  const ranked = mutants.map((mutant) => ({ mutant, rank: chanceOf(mutant, seed) })).toSorted((a, b) => a.rank - b.rank)
  for (const { mutant } of ranked) append(kinds, mutant.kind, mutant)
  const lists = [...kinds].map(([kind, list]) => ({
    list,
    rank: hashOf(`${seed}`, kind, basename(list[0]?.file ?? "")),
  }))
  return byTurns(lists.toSorted((a, b) => (a.rank < b.rank ? -1 : 1)).map(({ list }) => list))
}

/** A file four times as rich in mutants gets twice as many turns. */
function runsOf(mutants: readonly Mutant[], seed: number): { run: Mutant[]; rank: number }[] {
  return mutants.flatMap((first, index) => {
    if (index % runLength !== 0) return []
    const rank = (index / runLength + chanceOf(first, seed + 1)) / Math.sqrt(mutants.length)
    return { run: mutants.slice(index, index + runLength), rank }
  })
}

/** From 0 to 1, and the same wherever the solution lies. */
function chanceOf({ file, line, after }: Mutant, seed: number): number {
  return chanceFor(seed, basename(file), `${line}`, ...after)
}

/** From 0 to 1, and the same for the same seed and parts. */
export function chanceFor(seed: number, ...parts: readonly string[]): number {
  return Number.parseInt(hashOf(`${seed}`, ...parts).slice(0, 8), 16) / 2 ** 32
}
