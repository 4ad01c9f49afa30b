import { readFileSync, writeFileSync } from "node:fs"
import { relative } from "node:path"
import { FsliveError } from "../../src/base/errors.ts"
import { startDaemon } from "../daemon.ts"
import type { Setting } from "../plan.ts"
import { Judge, type Judgement } from "./judge.ts"
import type { Mutant } from "./mutants.ts"
import { mutantsInOrder } from "./order.ts"

/** What became of a mutant that compiled. */
export type Trial = Omit<Mutant, "text"> & Judgement & { readonly isInTests: boolean }

export type Check = {
  readonly seed: number
  readonly trials: readonly Trial[]
  readonly notCompiling: number
  /** Those that made a selected test pass the time limit. They are red, and are not compared. */
  readonly hanging: number
  readonly seconds: number
}

const restEvery = 25

/** Tries mutants until this many have compiled, or none is left. */
export async function checkMutants(setting: Setting, count: number): Promise<Check> {
  const start = performance.now()
  const { subject, seed, progress } = setting
  if (subject.stockTests.length === 0) throw new FsliveError("usage", "--mutants needs a solution with tests.")
  const mutants = mutantsInOrder(setting)
  const daemon = await startDaemon(setting, false)
  try {
    const judge = await Judge.of(daemon)
    const trials: Trial[] = []
    const skipped = { notCompiling: 0, hanging: 0 }
    let nextRest = 0
    for (const { text, ...mutant } of mutants) {
      if (trials.length === count) break
      if (trials.length >= nextRest) {
        nextRest += restEvery
        await judge.rest()
      }
      const original = readFileSync(mutant.file)
      writeFileSync(mutant.file, text())
      const result = await judge.tryDisk()
      // The daemon meets this undo together with the next mutant.
      writeFileSync(mutant.file, original)
      if (typeof result === "string") {
        skipped[result]++
        continue
      }
      const file = relative(daemon.place.directory, mutant.file)
      trials.push({ ...mutant, ...result, file, isInTests: subject.testFiles.includes(mutant.file) })
      const kinds = [...new Set(result.differences.map(({ kind }) => `, ${kind.toUpperCase()}`))].join("")
      const figures = `${result.ran} of ${result.tests} ran, ${result.failed} failed${kinds}`
      progress(`mutant ${trials.length}/${count}, ${file}(${mutant.line}), ${mutant.kind}: ${figures}`)
    }
    return { seed, trials, ...skipped, seconds: (performance.now() - start) / 1000 }
  } finally {
    daemon.client.close()
  }
}
