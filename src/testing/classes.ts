import { z } from "zod"
import { hashOf } from "../base/hash.ts"
import { append } from "../base/lists.ts"
import type { Standing } from "./results.ts"
import { hasFailed } from "./selection/ledger.ts"
import type { Answers } from "./workspace-tests.ts"

export const testClass = z.object({
  name: z.string().describe("A class, a module, or an Expecto list."),
  stamp: z
    .string()
    .nullable()
    .describe(
      "The same until one of its tests has to run again. Null unless each has a current result that is no failure.",
    ),
})

export type TestClass = z.infer<typeof testClass>

/** None when the list of tests may be out of date, or some test is in no class. */
export function classesOf({ projects }: Answers): TestClass[] {
  const byClass = new Map<string, Standing[]>()
  for (const standing of projects.flatMap(({ standings }) => standings)) append(byClass, standing.test.group, standing)
  if (byClass.has("") || projects.some(({ isListed, problems }) => !isListed || problems.length > 0)) return []
  return Array.from(byClass, ([name, standings]) => {
    const isCurrent = standings.every(({ entry, outdated }) => entry && !outdated && !hasFailed(entry))
    const runs = standings.map(({ test, entry }) => `${test.id} ${entry?.generation?.number}`)
    return { name, stamp: isCurrent ? hashOf(...runs.toSorted()) : null }
  })
}
