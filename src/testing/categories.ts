import type { Category, CategoryRule, LiveTesting } from "../config/live-testing.ts"
import { matchesPattern } from "./pattern.ts"

export type Labelled = {
  readonly name: string
  readonly project: string
  /** The values of its traits and categories, and the names of its attributes' types. */
  readonly labels: readonly string[]
  /** Its class or list. When it is absent, the name up to its last dot stands in. */
  readonly group?: string | undefined
}

type Sign = {
  readonly category: Category
  /** Each of these is matched against lower-case words with a space between them. */
  readonly label: RegExp
  readonly name: RegExp
}

/** A name must be one of `kinds` alone, or hold it before "tests". `vague` may be what is tested, so it needs "tests". */
function sign(category: Category, kinds: string, vague = kinds): Sign {
  const tests = "(tests?|testing|specs?|suite)"
  return {
    category,
    label: new RegExp(`^(${kinds}|${vague})( fact| theory| ${tests})?( attribute)?$`),
    name: new RegExp(`^(${kinds})$|(^| )(${kinds}|${vague}) ${tests}( |$)`),
  }
}

/** The first that fits wins, so the costliest come first. */
const signs: readonly Sign[] = [
  sign("benchmark", "benchmarks?", "performance|perf"),
  sign("browser", "e2e|end to end|playwright|selenium", "browser"),
  sign("integration", "integration", "acceptance"),
  sign("architecture", "architecture", "arch"),
  sign("property", "property based|fs ?check|hedgehog", "property"),
  sign("unit", "unit"),
]

/** Configured rules come first. Then labels decide, then the innermost class or list, and last the project. */
export function categoriser(configured: LiveTesting["categories"] = {}): (test: Labelled) => Category {
  const rules = Object.entries(configured) as [Category, CategoryRule][]
  const ofLabel = remembering((label) => signs.find((one) => one.label.test(wordsOf(label))))
  const ofPath = remembering((path) =>
    path
      .split(/[.+/]/)
      .map((part) => signs.find((one) => one.name.test(wordsOf(part))))
      .findLast(Boolean),
  )
  return (test) => {
    const chosen = rules.find(([, rule]) => fits(rule, test))
    if (chosen) return chosen[0]
    const labelled = test.labels.map(ofLabel)
    const found = signs.find((one) => labelled.includes(one)) ?? ofPath(groupOf(test)) ?? ofPath(test.project)
    return found?.category ?? "unit"
  }
}

function fits({ labels = [], names = [], projects = [] }: CategoryRule, test: Labelled): boolean {
  return (
    labels.some((pattern) => test.labels.some((label) => matchesPattern(pattern, label))) ||
    names.some((pattern) => matchesPattern(pattern, test.name)) ||
    projects.some((pattern) => matchesPattern(pattern, test.project))
  )
}

function groupOf({ group, name }: Labelled): string {
  if (group !== undefined) return group
  const [withoutArguments = ""] = name.split("(", 1)
  return withoutArguments.slice(0, Math.max(0, withoutArguments.lastIndexOf(".")))
}

function wordsOf(text: string): string {
  const spaced = text.replaceAll(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z\d])(?=[A-Z][a-z])/g, " ").toLowerCase()
  return spaced.replaceAll(/[^\p{L}\d]+/gu, " ").trim()
}

function remembering<T>(compute: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>()
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key))
    return known.get(key) as T
  }
}
