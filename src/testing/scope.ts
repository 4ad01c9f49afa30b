import { isAbsolute, resolve, sep } from "node:path"
import { z } from "zod"
import { hashOf } from "../base/hash.ts"
import { category } from "../config/live-testing.ts"
import { matchesPattern } from "./pattern.ts"

const text = z.string().max(10_000)

/** A test must meet every part that is given, and any one entry of a list. */
export const testScope = z.object({
  filter: text.default("").describe("Text that a test's name must hold, in any letter case."),
  pattern: text.optional().describe("A test's whole name, in any letter case, with `*` for anything."),
  categories: z.array(category).max(100).optional().describe("Only the tests of these."),
  projects: z.array(text).max(1000).optional().describe("Names of projects, with `*` for anything."),
  files: z
    .array(text)
    .max(1000)
    .optional()
    .describe("The file that defines a test, or a folder above that: a path, or the end of one."),
  shard: z
    .object({ index: z.int().min(1), count: z.int().min(1) })
    .refine(({ index, count }) => index <= count, "must be an index from 1 to the count")
    .optional()
    .describe("Only this part of the tests. `index` counts from 1."),
})

export type Scope = z.infer<typeof testScope>

export type ScopedTest = {
  /** The same in every process that runs one build. */
  readonly id: string
  readonly name: string
  readonly project: string
  readonly category: string
  readonly file: string | null | undefined
  /** Its class or list. */
  readonly group?: string
}

export function isWhole({ filter, pattern, categories, projects, files, shard }: Scope): boolean {
  return !filter && !pattern && !categories?.length && !projects?.length && !files?.length && (shard?.count ?? 1) === 1
}

export function inScope({ filter, pattern, categories, projects, files, shard }: Scope, test: ScopedTest): boolean {
  return (
    (!filter || test.name.toUpperCase().includes(filter.toUpperCase())) &&
    (!pattern || matchesPattern(pattern, test.name)) &&
    anyOf(categories, (one) => one === test.category) &&
    anyOf(projects, (one) => matchesPattern(one, test.project)) &&
    anyOf(files, (one) => Boolean(test.file) && isAtOrUnder(test.file ?? "", one)) &&
    (!shard || shardOf(test, shard.count) === shard.index)
  )
}

function anyOf<T>(wanted: readonly T[] | undefined, fits: (one: T) => boolean): boolean {
  return !wanted?.length || wanted.some(fits)
}

/** `wanted` is an absolute path, or a part of one. */
export function isAtOrUnder(file: string, wanted: string): boolean {
  const spelled = (path: string): string => {
    const whole = `${resolve(sep, path).replace(/^[a-z]:/i, "")}${sep}`
    return process.platform === "linux" ? whole : whole.normalize().toLowerCase()
  }
  return isAbsolute(wanted) ? spelled(file).startsWith(spelled(wanted)) : spelled(file).includes(spelled(wanted))
}

/** The rows of a method stay together, since their order and number may differ between machines. */
function shardOf({ project, id }: ScopedTest, count: number): number {
  // An Expecto test has no method, so its id holds its labels, with any GUID, time or random number in them.
  const method = id.replaceAll(/#\d+$|[\da-f-]{32,}|-?\d[\d:./-]{2,}/gi, "")
  return (Number.parseInt(hashOf(project, method).slice(0, 12), 16) % count) + 1
}
