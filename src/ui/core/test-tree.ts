import { grouped } from "../../base/lists.ts"
import { type Counts, countsOf, type TestOutcome } from "../../base/outcomes.ts"
import type { TestResult } from "../../operations/screen/news.ts"
import type { Model } from "./model.ts"
import { remembered } from "./tools.ts"

export type TestNode = {
  readonly id: string
  readonly depth: number
  readonly label: string
  readonly project: string
  /** What the names of all its tests start with. */
  readonly prefix: string
  /** A branch has many, worst first. */
  readonly tests: readonly TestResult[]
  readonly isBranch: boolean
  readonly counts: Counts
}

const ranks = { failed: 0, stale: 1, passed: 2, skipped: 2 }
const alone = Object.fromEntries(
  Object.keys(ranks).map((outcome) => [outcome, { failed: 0, stale: 0, passed: 0, skipped: 0, [outcome]: 1 }]),
) as Record<TestOutcome, Counts>

export function keyOf({ project, name }: TestResult): string {
  return `${project}\n${name}`
}

/** The last verdict's tests, with the results that have come since. */
const currentTests = remembered((tests: Model["tests"], fresh: Model["fresh"]): readonly TestResult[] => {
  if (fresh.size === 0) return tests
  const known = new Set(tests.map(keyOf))
  const added = [...fresh].flatMap(([key, test]) => (known.has(key) ? [] : test))
  return tests.map((test) => fresh.get(keyOf(test)) ?? test).concat(added)
})

const rememberedCounts = remembered(countsOf)

export function currentCounts({ tests, fresh }: Model): Counts {
  return rememberedCounts(currentTests(tests, fresh))
}

/** Projects, their groups and their tests as the rows of a tree, with failures first at each level. */
export function treeOf({ tests, fresh, filter, folded }: Model): readonly TestNode[] {
  return flattened(currentTests(tests, fresh), filter, folded)
}

const flattened = remembered(
  (tests: readonly TestResult[], filter: string, folded: ReadonlySet<string>): TestNode[] => {
    const words = filter.toLowerCase().split(" ").filter(Boolean)
    const fits = ({ name, outcome }: TestResult): boolean =>
      words.every((word) => word === outcome || name.toLowerCase().includes(word))
    // Grouping keeps this order, so a branch comes as early as its worst test.
    const ordered = tests.filter(fits).toSorted((a, b) => ranks[a.outcome] - ranks[b.outcome])
    const nodes: TestNode[] = []
    const namesakes = new Map<string, number>()

    function open(depth: number, project: string, prefix: string, label: string, members: TestResult[]): boolean {
      const id = `${depth}\n${project}\n${prefix}`
      nodes.push({ id, depth, label, project, prefix, tests: members, isBranch: true, counts: countsOf(members) })
      return !folded.has(id)
    }

    for (const [project, own] of grouped(ordered, (test) => test.project)) {
      if (!open(0, project, "", project, own)) continue
      for (const [group, members] of grouped(own, groupOf)) {
        const label = group.startsWith(`${project}.`) ? group.slice(project.length + 1) : group
        if (group && !open(1, project, group, label, members)) continue
        for (const test of members) {
          const key = keyOf(test)
          const count = namesakes.get(key) ?? 0
          namesakes.set(key, count + 1)
          nodes.push({
            id: `${key}\n${count}`,
            depth: group ? 2 : 1,
            label: test.name.slice(group ? group.length + 1 : 0),
            project,
            prefix: test.name.split("(", 1)[0] ?? "",
            tests: [test],
            isBranch: false,
            counts: alone[test.outcome],
          })
        }
      }
    }
    return nodes
  },
)

/** The module, class or list. A dot in a sentence or in a row's arguments separates nothing. */
function groupOf({ name }: TestResult): string {
  return (/^([^\s("]+)[./](?=[^\s\d])/.exec(name) ?? /^([^(".]+)[./](?=\S)/.exec(name))?.[1] ?? ""
}
